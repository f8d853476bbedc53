import { LogOut } from "lucide-react";
import { ActorKind, RoleSchema } from "../../gen/leasewire/v1/auth_pb.ts";
import { api } from "../api/api.ts";
import { useCaller } from "../api/caller.ts";
import { forgetSession } from "../api/session.ts";
import { nameOf } from "../text/format.ts";
import { InputError, type Inputs } from "../text/inputs.ts";
import { Action } from "../ui/action.tsx";
import { ask } from "../ui/ask.tsx";
import { Field, Fields, Form } from "../ui/form.tsx";
import { Facts, Page, Panel } from "../ui/page.tsx";
import { toast } from "../ui/toasts.tsx";
import { passwordHint } from "./login.tsx";

async function logOut(isUser: boolean): Promise<undefined> {
  const leaveAnyway = () =>
    ask({
      title: "The broker did not end the session",
      detail: "This browser can still forget it. It then stays valid until it expires.",
      verb: "Forget it",
    });
  if (isUser && !(await api.logout({}).then(() => true, leaveAnyway))) return;
  forgetSession();
}

async function changePassword(inputs: Inputs, form: HTMLFormElement): Promise<void> {
  const newPassword = inputs.raw("new_password");
  if (inputs.raw("again") !== newPassword) throw new InputError("again", "differs from the new password");
  await api.changePassword({ currentPassword: inputs.raw("current_password"), newPassword });
  form.reset();
  toast("Changed your password, and ended your other sessions.");
}

export function AccountScreen() {
  const { actor, role, queues, isAuthRequired } = useCaller();
  const isUser = actor?.kind === ActorKind.USER;
  return (
    <Page
      title="Account"
      actions={
        isAuthRequired && (
          <Action needs="whoAmI" run={() => logOut(isUser)}>
            <LogOut /> Log out
          </Action>
        )
      }
    >
      <Panel title={isUser ? "User" : isAuthRequired ? "API key" : "Authentication is off"}>
        <Facts facts={{ Name: actor?.name, Role: nameOf(RoleSchema, role), Queues: queues.join(", ") || "all" }} />
      </Panel>
      {isUser && (
        <Panel title="Password">
          <Form submit="Change password" onSubmit={changePassword}>
            {/* It tells a password manager which entry to change. */}
            <input hidden readOnly autoComplete="username" value={actor.name} />
            <Fields>
              <Field
                label="Current password"
                name="current_password"
                type="password"
                autoComplete="current-password"
                required
              />
              <Field
                label="New password"
                name="new_password"
                type="password"
                autoComplete="new-password"
                hint={passwordHint}
                required
              />
              <Field label="Repeated password" name="again" type="password" autoComplete="new-password" required />
            </Fields>
          </Form>
        </Panel>
      )}
    </Page>
  );
}
