import { timestampMs } from "@bufbuild/protobuf/wkt";
import type { AuditEntry } from "../../gen/leasewire/v1/audit_pb.ts";
import { ActorKindSchema } from "../../gen/leasewire/v1/auth_pb.ts";
import { api } from "../api/api.ts";
import { useLive } from "../live/use-live.ts";
import { formatPairs, formatTime, nameOf, none } from "../text/format.ts";
import { useParams } from "../ui/addresses.ts";
import { type Filter, Filters, timeParam } from "../ui/filters.tsx";
import { Empty, Loaded, Page } from "../ui/page.tsx";
import { type Column, Table, usePages } from "../ui/table.tsx";
import { Badge } from "../ui/values.tsx";

const filters: Filter[] = [
  { name: "actor", label: "Actor", placeholder: "a key or a user" },
  { name: "action", label: "Action", placeholder: "PauseQueue" },
  { name: "target", label: "Target" },
  { name: "since", label: "Since", placeholder: "2h, or a time" },
];

const outcomeTones: Record<string, string> = { ok: "succeeded", unknown: "retrying" };

const columns: Column<AuditEntry>[] = [
  { head: "Action", kind: "lead", cell: (entry) => entry.action },
  {
    head: "Target",
    cell: (entry) => (
      <span className="clip" title={entry.target}>
        {entry.target || none}
      </span>
    ),
  },
  {
    head: "Outcome",
    cell: ({ outcome }) => <Badge tone={outcomeTones[outcome] ?? "dead"}>{outcome.replaceAll("_", " ")}</Badge>,
  },
  {
    head: "Actor",
    cell: ({ actor }) => (
      <>
        {actor?.name} <span className="faint">{nameOf(ActorKindSchema, actor?.kind ?? 0)}</span>
      </>
    ),
  },
  { head: "Address", kind: "minor", cell: (entry) => entry.address },
  { head: "Time", cell: ({ time }) => time && formatTime(timestampMs(time)) },
  {
    head: "Details",
    kind: "text",
    cell: ({ details }) =>
      Object.keys(details).length > 0 && <code className="wrap faint">{formatPairs(details, " ")}</code>,
  },
];

export function AuditScreen() {
  const params = useParams();
  return (
    <Page title="Audit log">
      <Filters filters={filters} check={(next) => timeParam(next, "since")} />
      <Entries key={String(params)} params={params} />
    </Page>
  );
}

function Entries({ params }: { params: URLSearchParams }) {
  const { pageToken, pager } = usePages();
  const [actor, action, target] = ["actor", "action", "target"].map((name) => params.get(name) ?? "");
  const read = (signal: AbortSignal) =>
    api.listAuditEntries({ actor, action, target, since: timeParam(params, "since"), pageToken }, { signal });
  const page = useLive(["audit", String(params), pageToken], read, { busyMs: 5000 });
  return (
    <div className="panel">
      <Loaded query={page}>
        {({ entries, nextPageToken }) => (
          <>
            {entries.length > 0 ? (
              <Table label="Audit log" columns={columns} rows={entries} keyOf={(entry) => String(entry.id)} />
            ) : (
              <Empty>No entries match.</Empty>
            )}
            {pager(nextPageToken)}
          </>
        )}
      </Loaded>
    </div>
  );
}
