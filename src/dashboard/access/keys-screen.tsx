import { Plus } from "lucide-react";
import { useState } from "react";
import { allPages } from "../../base/all-pages.ts";
import { type ApiKey, ApiKeyState, ApiKeyStateSchema, Role, RoleSchema } from "../../gen/leasewire/v1/auth_pb.ts";
import { api } from "../api/api.ts";
import { now } from "../api/clock.ts";
import { refreshAll, useLive } from "../live/use-live.ts";
import { nameOf, none } from "../text/format.ts";
import { type Inputs, toTime } from "../text/inputs.ts";
import { Action, Copyable } from "../ui/action.tsx";
import { setParams, useParams } from "../ui/addresses.ts";
import { ask } from "../ui/ask.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form } from "../ui/form.tsx";
import { Empty, Loaded, Page } from "../ui/page.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Badge, When } from "../ui/values.tsx";
import { roleOptions } from "./roles.ts";

async function revoke({ id, name }: ApiKey): Promise<string | undefined> {
  const detail = "Within 5 seconds every broker refuses it, and ends its streams. This cannot be undone.";
  if (!(await ask({ title: `Revoke the key ${name}?`, detail, verb: "Revoke" }))) return undefined;
  await api.revokeKey({ id });
  return `Revoked ${name}.`;
}

const columns: Column<ApiKey>[] = [
  { head: "Name", kind: "lead", cell: (key) => key.name },
  {
    head: "State",
    cell: ({ state }) => (
      <Badge tone={state === ApiKeyState.ACTIVE ? "succeeded" : "cancelled"}>{nameOf(ApiKeyStateSchema, state)}</Badge>
    ),
  },
  { head: "Token", cell: (key) => (key.tokenPrefix ? <code>{key.tokenPrefix}…</code> : none) },
  { head: "Role", cell: (key) => nameOf(RoleSchema, key.role) },
  { head: "Queues", cell: (key) => <span className="wrap">{key.queues.join(", ") || "all"}</span> },
  {
    head: "Created",
    kind: "minor",
    cell: (key) => (
      <>
        <When time={key.createdAt} /> {key.createdBy?.name && <span className="faint">by {key.createdBy.name}</span>}
      </>
    ),
  },
  { head: "Last used", cell: (key) => <When time={key.lastUsedAt} /> },
  { head: "Expires", cell: (key) => (key.expiresAt ? <When time={key.expiresAt} /> : "never") },
  {
    head: "Actions",
    kind: "tools",
    cell: (key) =>
      key.state === ApiKeyState.ACTIVE && (
        <Action needs="revokeKey" className="danger" label={`Revoke ${key.name}`} run={() => revoke(key)}>
          Revoke
        </Action>
      ),
  },
];

export function KeysScreen() {
  const includeEnded = useParams().get("ended") === "true";
  const [isCreating, setCreating] = useState(false);
  const read = (signal: AbortSignal) =>
    allPages(
      (pageToken) => api.listKeys({ pageToken, includeEnded }, { signal }),
      (page) => page.keys,
    );
  const keys = useLive(["keys", includeEnded], read, { busyMs: 10_000, idleMs: 10_000 });
  const actions = (
    <>
      <label className="check">
        <input
          type="checkbox"
          checked={includeEnded}
          onChange={() => setParams({ ended: includeEnded ? undefined : "true" })}
        />{" "}
        Show expired and revoked
      </label>
      <button type="button" className="primary" onClick={() => setCreating(true)}>
        <Plus /> New key
      </button>
    </>
  );
  return (
    <Page title="API keys" actions={actions}>
      <div className="panel">
        <Loaded query={keys}>
          {(rows) =>
            rows.length > 0 ? (
              <Table label="API keys" columns={columns} rows={rows} keyOf={(key) => key.id} />
            ) : (
              <Empty>There are no keys. Producers and workers each need one.</Empty>
            )
          }
        </Loaded>
      </div>
      {isCreating && <NewKey onClose={() => setCreating(false)} />}
    </Page>
  );
}

function NewKey({ onClose }: { onClose(): void }) {
  const [token, setToken] = useState("");
  const create = async (inputs: Inputs): Promise<void> => {
    const expiresAt = inputs.parsed("expires_at", (name, text) => toTime(name, text, (ms) => now() + ms));
    const created = await api.createKey({
      name: inputs.text("name"),
      role: inputs.integer("role") as Role,
      queues: inputs.list("queues"),
      expiry: expiresAt && { case: "expiresAt", value: expiresAt },
    });
    setToken(created.token);
    void refreshAll();
  };
  return (
    <Dialog key={token} title={token ? "Copy the token now" : "New key"} onClose={onClose}>
      {token ? (
        <>
          <p>It is shown only this once. The broker keeps nothing but its hash.</p>
          <Copyable what="the token" text={token} />
          <div className="actions end">
            <button type="button" className="primary" onClick={onClose}>
              Done
            </button>
          </div>
        </>
      ) : (
        <Form submit="Create key" onSubmit={create}>
          <Field label="Name" name="name" required />
          <Field label="Role" name="role" options={roleOptions} value={Role.PRODUCER} />
          <Field label="Queues" name="queues" placeholder="all" hint="Names or patterns, such as mail-*, reports" />
          <Field label="Expires" name="expires_at" placeholder="never" hint="A duration such as 90d, or a time" />
        </Form>
      )}
    </Dialog>
  );
}
