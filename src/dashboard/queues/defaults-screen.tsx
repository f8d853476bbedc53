import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { useConfig } from "../live/queries.ts";
import { Loaded, Page } from "../ui/page.tsx";
import { SettingsForm } from "./settings-form.tsx";

export function DefaultsScreen() {
  const config = useConfig();
  const mayChange = useCan()("updateDefaults");
  return (
    <Page title="Defaults" note="What a queue has unless it chooses its own">
      <div className="panel">
        <Loaded query={config}>
          {({ defaults, ownDefaults }) => (
            <SettingsForm
              own={ownDefaults}
              inherited={defaults}
              save={mayChange ? async (change) => (await api.updateDefaults(change)).ownDefaults : undefined}
            />
          )}
        </Loaded>
      </div>
    </Page>
  );
}
