import { navigate } from "wouter/use-browser-location";
import type { Schedule } from "../../gen/leasewire/v1/schedule_pb.ts";
import { api } from "../api/api.ts";
import { shortId } from "../text/format.ts";
import { Action } from "../ui/action.tsx";
import { ask } from "../ui/ask.tsx";

export function ScheduleActions({ schedule: { name, paused } }: { schedule: Schedule }) {
  const [rpc, verb] = paused ? (["resumeSchedule", "Resume"] as const) : (["pauseSchedule", "Pause"] as const);
  const run = async () => `Enqueued job ${shortId((await api.runSchedule({ name })).jobId)}.`;
  const remove = async (): Promise<string | undefined> => {
    const detail = "The jobs that it enqueued stay.";
    if (!(await ask({ title: `Delete the schedule ${name}?`, detail, verb: "Delete" }))) return undefined;
    await api.deleteSchedule({ name });
    navigate("/schedules", { replace: true });
    return `Deleted ${name}.`;
  };
  return (
    <>
      <Action needs="runSchedule" label={`Run now: ${name}`} run={run}>
        Run now
      </Action>
      <Action needs={rpc} label={`${verb} ${name}`} run={() => api[rpc]({ name }).then(() => `${verb}d ${name}.`)}>
        {verb}
      </Action>
      <Action needs="deleteSchedule" className="danger" label={`Delete ${name}`} run={remove}>
        Delete
      </Action>
    </>
  );
}
