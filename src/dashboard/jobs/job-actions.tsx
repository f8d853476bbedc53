// What an operator can do to jobs, to one or to a million.
import type { MessageInitShape } from "@bufbuild/protobuf";
import { Ban, FastForward, RotateCcw, Trash2 } from "lucide-react";
import { JobState } from "../../gen/leasewire/v1/job_pb.ts";
import type { JobSelectionSchema } from "../../gen/leasewire/v1/job_service_pb.ts";
import { api } from "../api/api.ts";
import { describeError } from "../api/errors.ts";
import { plural } from "../text/format.ts";
import { Action } from "../ui/action.tsx";
import { ask } from "../ui/ask.tsx";
import { toast } from "../ui/toasts.tsx";

type Selection = MessageInitShape<typeof JobSelectionSchema>;

const { SCHEDULED, BLOCKED, READY, RUNNING, RETRYING, SUCCEEDED, DEAD, CANCELLED } = JobState;

const actions = [
  {
    rpc: "retryJobs",
    label: "Redrive",
    verb: "Redrive",
    done: "Redrove",
    icon: RotateCcw,
    isHarmless: true,
    appliesTo: [DEAD, CANCELLED],
    detail: "Each is ready again, with its id and history, and fresh attempts.",
  },
  {
    rpc: "runJobsNow",
    label: "Run now",
    verb: "Run",
    done: "Hurried",
    icon: FastForward,
    isHarmless: true,
    appliesTo: [SCHEDULED, RETRYING],
    detail: "Each is ready at once, before its time.",
  },
  {
    rpc: "cancelJobs",
    label: "Cancel",
    verb: "Cancel",
    done: "Cancelled",
    icon: Ban,
    isHarmless: false,
    appliesTo: [SCHEDULED, BLOCKED, READY, RUNNING, RETRYING],
    detail:
      "Running handlers are aborted, and the jobs that depend on these are cancelled too. A cancelled job can be redriven.",
  },
  {
    rpc: "deleteJobs",
    label: "Delete",
    verb: "Delete",
    done: "Deleted",
    icon: Trash2,
    isHarmless: false,
    appliesTo: [SCHEDULED, BLOCKED, READY, RETRYING, SUCCEEDED, DEAD, CANCELLED],
    detail: "This cannot be undone. Jobs that still wait for these are cancelled.",
  },
] as const;

const lateComers = "It also takes those that come to match before you agree.";

type JobAction = (typeof actions)[number];

/** A call works for about 2 seconds, and the operator can stop between calls. */
async function runInPages({ rpc, done }: JobAction, selections: Selection[], dryRun: boolean) {
  let [count, finished, pageToken, isStopped] = [0, 0, "", false];
  const soFar = (): string => `${dryRun ? "Counted" : done} ${plural(count, "job")}`;
  let progress: ReturnType<typeof toast> | undefined;
  try {
    do {
      const response = await api[rpc]({ selection: selections[finished], dryRun, pageToken });
      [count, pageToken] = [count + Number(response.count), response.nextPageToken];
      if (pageToken)
        progress ??= toast("", "running", () => {
          isStopped = true;
        });
      else finished++;
      progress?.update(`${soFar()} so far…`);
    } while (finished < selections.length && !isStopped);
  } catch (error) {
    throw count > 0 && !dryRun ? new Error(`${soFar()}, and then failed: ${describeError(error)}`) : error;
  } finally {
    progress?.dismiss();
  }
  return { count, isWhole: finished === selections.length };
}

/** It asks first, with the count, unless it does no harm and the operator picked each job. */
async function act(action: JobAction, selections: Selection[]): Promise<{ text: string; count: number } | undefined> {
  const { verb, done, isHarmless } = action;
  const isPicked = selections.every(({ ids }) => ids);
  const group = selections[0]?.filter?.errorGroup;
  const detail = group ? `Their error is "${group}". ${action.detail}` : action.detail;
  if (!isHarmless || !isPicked) {
    const { count, isWhole } = await runInPages(action, selections, true);
    if (!isWhole) return undefined;
    if (count === 0) return { text: `There is no job to ${verb.toLowerCase()}.`, count };
    const what = `${verb} ${plural(count, "job")}`;
    if (
      !(await ask({
        title: `${what}?`,
        detail: isPicked ? detail : `${detail} ${lateComers}`,
        verb: what,
        isHarmless,
      }))
    )
      return undefined;
  }
  const { count, isWhole } = await runInPages(action, selections, false);
  return { text: `${done} ${plural(count, "job")}${isWhole ? "" : ", and stopped"}.`, count };
}

interface JobActionsProps {
  /** Only the actions for these states are offered. */
  states: JobState[];
  /** At least one. A call is made for each. */
  selections(): Selection[];
  /** Follows each button's text, as in "Delete all". */
  suffix?: string;
  onDone?(rpc: JobAction["rpc"]): void;
}

export function JobActions({ states, selections, suffix = "", onDone }: JobActionsProps) {
  return actions
    .filter(({ appliesTo }) => appliesTo.some((state) => states.includes(state)))
    .map((action) => {
      const run = async (): Promise<string | undefined> => {
        const outcome = await act(action, selections());
        if (outcome?.count) onDone?.(action.rpc);
        return outcome?.text;
      };
      return (
        <Action
          key={action.rpc}
          needs={action.rpc}
          run={run}
          className={action.rpc === "deleteJobs" ? "danger" : undefined}
        >
          <action.icon /> {action.label.replace(/^\w+/, (verb) => verb + suffix)}
        </Action>
      );
    });
}
