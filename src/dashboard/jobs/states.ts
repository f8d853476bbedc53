import { JobState } from "../../gen/leasewire/v1/job_pb.ts";

/** In the order of a job's life, by the names that addresses and counts use. */
export const states = {
  scheduled: JobState.SCHEDULED,
  blocked: JobState.BLOCKED,
  ready: JobState.READY,
  running: JobState.RUNNING,
  retrying: JobState.RETRYING,
  succeeded: JobState.SUCCEEDED,
  dead: JobState.DEAD,
  cancelled: JobState.CANCELLED,
};

export type StateName = keyof typeof states;

export const stateNames = Object.keys(states) as StateName[];
