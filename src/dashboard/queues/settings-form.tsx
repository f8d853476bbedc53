import { useState } from "react";
import type { QueueSettings } from "../../gen/leasewire/v1/queue_pb.ts";
import { refreshAll } from "../live/use-live.ts";
import type { Inputs } from "../text/inputs.ts";
import { Field, Fields, Form } from "../ui/form.tsx";
import { toast } from "../ui/toasts.tsx";
import { changeOf, type SettingsChange, type SettingTexts, textsOf } from "./settings-fields.ts";

interface SettingsFormProps {
  own: QueueSettings | undefined;
  /** What holds where `own` is not set. */
  inherited: QueueSettings | undefined;
  /** Resolves with the own settings after the change. Without it, the form can only be read. */
  save: ((change: SettingsChange) => Promise<QueueSettings | undefined>) | undefined;
}

export function SettingsForm({ own, inherited, save }: SettingsFormProps) {
  // The form follows the broker until somebody types in it.
  const [atFirstEdit, setAtFirstEdit] = useState<SettingTexts>();
  const [texts, fallbacks] = [atFirstEdit ?? textsOf(own), textsOf(inherited)];
  const onSubmit = async (inputs: Inputs): Promise<void> => {
    setAtFirstEdit(textsOf(await save?.(changeOf(inputs, texts))));
    toast("Saved the settings.");
    await refreshAll();
    setAtFirstEdit(undefined);
  };
  const field = (name: keyof SettingTexts, label: string, hint?: string) => (
    <Field
      name={name}
      label={label}
      hint={hint}
      value={texts[name]}
      placeholder={fallbacks[name]}
      rows={name === "group_overrides" ? 2 : undefined}
    />
  );
  const choice = (name: keyof SettingTexts, label: string, hint: string) => (
    <Field
      name={name}
      label={label}
      hint={hint}
      value={texts[name]}
      options={{ "": `default${{ true: " (yes)", false: " (no)" }[fallbacks[name]] ?? ""}`, true: "yes", false: "no" }}
    />
  );
  return (
    <Form submit={save && "Save settings"} onSubmit={onSubmit} onInput={() => setAtFirstEdit(texts)}>
      <div className="stack" key={JSON.stringify(texts)}>
        <Fields title="Flow control">
          {field("concurrency_limit", "Concurrency limit", "Jobs at once, on all workers. 0 is none")}
          {field("rate_limit", "Rate limit", "Starts, as 100/s or 5/10m. 0 is none")}
          {field("group_concurrency_limit", "Group limit", "Jobs at once in each group. 0 is none")}
          {field("group_overrides", "Group overrides", "One on each line, as acme=10")}
          {choice("fair", "Fair", "Groups take turns, one job each")}
          {choice("hold_key_on_failure", "Hold key on failure", "A dead job keeps its ordering key")}
        </Fields>
        <Fields title="Retries">
          {field("retry.max_attempts", "Max attempts", "For jobs enqueued afterwards")}
          {field("retry.initial_backoff", "Initial backoff")}
          {field("retry.multiplier", "Multiplier")}
          {field("retry.max_backoff", "Max backoff")}
        </Fields>
        <Fields title="Leases and storage">
          {field("lease_duration", "Lease duration", "Without a renewal")}
          {field("timeout", "Timeout", "Of one attempt. 0 is none")}
          {field("retention", "Retention", "Of succeeded and cancelled jobs")}
          {choice("delete_on_ack", "Delete on ack", "Faster, but no result is kept")}
        </Fields>
      </div>
    </Form>
  );
}
