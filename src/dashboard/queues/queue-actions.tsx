import { Eraser, Pause, Play, Trash2 } from "lucide-react";
import { navigate } from "wouter/use-browser-location";
import type { Queue } from "../../gen/leasewire/v1/queue_pb.ts";
import { api } from "../api/api.ts";
import { stateNames } from "../jobs/states.ts";
import { formatTotal, plural, sumTotals } from "../text/format.ts";
import { Action } from "../ui/action.tsx";
import { ask } from "../ui/ask.tsx";

export function PauseQueue({ queue: { name, paused } }: { queue: Queue }) {
  const [rpc, verb, Icon] = paused
    ? (["resumeQueue", "Resume", Play] as const)
    : (["pauseQueue", "Pause", Pause] as const);
  const run = () => api[rpc]({ queue: name }).then(() => `${verb}d ${name}.`);
  return (
    <Action needs={rpc} label={`${verb} ${name}`} run={run}>
      <Icon /> {verb}
    </Action>
  );
}

export function PurgeQueue({ queue: { name } }: { queue: Queue }) {
  const run = async (): Promise<string | undefined> => {
    // A purge is one call however deep the queue is.
    const purge = async (dryRun: boolean) =>
      (await api.purgeQueue({ queue: name, dryRun }, { timeoutMs: 600_000 })).count;
    const count = await purge(true);
    if (count === 0n) return `No job waits in ${name}.`;
    const title = `Delete ${plural(count, "waiting job")} from ${name}?`;
    const detail = "Running and finished jobs stay. This cannot be undone.";
    return (await ask({ title, detail, verb: "Purge" })) ? `Deleted ${plural(await purge(false), "job")}.` : undefined;
  };
  return (
    <Action needs="purgeQueue" className="danger" run={run}>
      <Eraser /> Purge
    </Action>
  );
}

export function DeleteQueue({ queue: { name } }: { queue: Queue }) {
  const run = async (): Promise<string | undefined> => {
    const counts = (await api.getQueue({ queue: name })).queue?.counts;
    const total = sumTotals(stateNames.map((state) => counts?.[state]));
    const title = `Delete ${name} and its ${formatTotal(total)} ${total.value === 1n ? "job" : "jobs"}?`;
    const detail = "Its settings and schedules go too. This cannot be undone. Its next job or worker creates it again.";
    if (!(await ask({ title, detail, verb: "Delete the queue" }))) return undefined;
    await api.deleteQueue({ queue: name, force: true }, { timeoutMs: 600_000 });
    navigate("/queues");
    return `Deleted ${name}.`;
  };
  return (
    <Action needs="deleteQueue" className="danger" run={run}>
      <Trash2 /> Delete
    </Action>
  );
}
