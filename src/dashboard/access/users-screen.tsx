import { Plus } from "lucide-react";
import { useState } from "react";
import { allPages } from "../../base/all-pages.ts";
import { Role, RoleSchema, type User } from "../../gen/leasewire/v1/auth_pb.ts";
import { api } from "../api/api.ts";
import { useCaller } from "../api/caller.ts";
import { refreshAll, useLive } from "../live/use-live.ts";
import { nameOf } from "../text/format.ts";
import type { Inputs } from "../text/inputs.ts";
import { Action } from "../ui/action.tsx";
import { ask } from "../ui/ask.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form } from "../ui/form.tsx";
import { Empty, Loaded, Page } from "../ui/page.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { toast } from "../ui/toasts.tsx";
import { Badge, When } from "../ui/values.tsx";
import { passwordHint } from "./login.tsx";
import { roleOptions } from "./roles.ts";

async function remove({ username }: User): Promise<string | undefined> {
  const detail = "The user's sessions end. The keys that the user created stay.";
  if (!(await ask({ title: `Delete the user ${username}?`, detail, verb: "Delete" }))) return undefined;
  await api.deleteUser({ username });
  return `Deleted ${username}.`;
}

export function UsersScreen() {
  const self = useCaller().actor?.id;
  const [edited, setEdited] = useState<User | "new">();
  const read = (signal: AbortSignal) =>
    allPages(
      (pageToken) => api.listUsers({ pageToken }, { signal }),
      (page) => page.users,
    );
  const users = useLive(["users"], read, { busyMs: 10_000, idleMs: 10_000 });
  const columns: Column<User>[] = [
    {
      head: "Username",
      kind: "lead",
      cell: (user) => (
        <>
          {user.username} {user.id === self && <span className="faint">you</span>}
        </>
      ),
    },
    {
      head: "State",
      cell: ({ disabled }) => (
        <Badge tone={disabled ? "cancelled" : "succeeded"}>{disabled ? "disabled" : "active"}</Badge>
      ),
    },
    { head: "Role", cell: (user) => nameOf(RoleSchema, user.role) },
    { head: "Created", kind: "minor", cell: (user) => <When time={user.createdAt} /> },
    { head: "Last login", cell: (user) => <When time={user.lastLoginAt} /> },
    {
      head: "Actions",
      kind: "tools",
      cell: (user) =>
        user.id !== self && (
          <>
            <button type="button" aria-label={`Edit ${user.username}`} onClick={() => setEdited(user)}>
              Edit
            </button>
            <Action needs="deleteUser" className="danger" label={`Delete ${user.username}`} run={() => remove(user)}>
              Delete
            </Action>
          </>
        ),
    },
  ];
  return (
    <Page
      title="Users"
      actions={
        <button type="button" className="primary" onClick={() => setEdited("new")}>
          <Plus /> New user
        </button>
      }
    >
      <div className="panel">
        <Loaded query={users}>
          {(rows) =>
            rows.length > 0 ? (
              <Table label="Users" columns={columns} rows={rows} keyOf={(user) => user.id} />
            ) : (
              <Empty>There are no users yet.</Empty>
            )
          }
        </Loaded>
      </div>
      {edited && <UserDialog user={edited === "new" ? undefined : edited} onClose={() => setEdited(undefined)} />}
    </Page>
  );
}

function UserDialog({ user, onClose }: { user: User | undefined; onClose(): void }) {
  const save = async (inputs: Inputs): Promise<void> => {
    const [username, role, password] = [
      user?.username ?? inputs.text("username"),
      inputs.integer("role") as Role,
      inputs.raw("password"),
    ];
    if (user)
      await api.updateUser({ username, role, password: password || undefined, disabled: inputs.boolean("disabled") });
    else await api.createUser({ username, role, password });
    toast(`${user ? "Changed" : "Created"} ${username}.`);
    void refreshAll();
    onClose();
  };
  return (
    <Dialog title={user ? `Edit ${user.username}` : "New user"} onClose={onClose}>
      {user && <p>Any change ends the user's sessions.</p>}
      <Form submit={user ? "Save" : "Create user"} onSubmit={save}>
        {!user && <Field label="Username" name="username" required />}
        <Field label="Role" name="role" options={roleOptions} value={user?.role ?? Role.VIEWER} />
        <Field
          label="Password"
          name="password"
          type="password"
          autoComplete="new-password"
          hint={passwordHint}
          placeholder={user && "unchanged"}
          required={!user}
        />
        {user && (
          <Field
            label="State"
            name="disabled"
            options={{ false: "active", true: "disabled" }}
            value={String(user.disabled)}
          />
        )}
      </Form>
    </Dialog>
  );
}
