// Short cuts for tests of flow control. The broker's poll is slowed down, so that only a wake can deliver a job.
import { JobState, WaitKind } from "../../src/gen/leasewire/v1/job_pb.ts";
import { ms } from "./messages.ts";
import { test as worldTest } from "./world.ts";

const nameIn = (values, value) => Object.keys(values).find((name) => values[name] === value);

export async function flowBroker(world) {
  const broker = await world.broker({ pollInterval: "1m" });
  const select = (ids) => ({ selection: { ids: ids.map((job) => job.id ?? job) } });
  return {
    ...broker,
    set: (settings, queue = "default") => broker.queues.updateQueue({ queue, settings }),
    reset: (...resetSettings) => broker.queues.updateQueue({ queue: "default", resetSettings }),
    /** Returns the ids. */
    async add(jobs) {
      const { results } = await broker.rpc.enqueueBatch({ jobs });
      const refused = results.find(({ error }) => error);
      if (refused) throw new Error(refused.error.message);
      return results.map(({ id }) => id);
    },
    /** All that may start now. */
    takeNow: (maxJobs = 1000, queues = []) => broker.pull({ maxJobs, queues, wait: ms(0) }),
    stateOf: async (id) => nameIn(JobState, (await broker.job(id)).state),
    /** Each reason as its kind, followed by the ids and states of its blockers. */
    why: async (id) =>
      (await broker.job(id)).waiting.map(({ kind, blockers }) =>
        [nameIn(WaitKind, kind), ...blockers.flatMap((blocker) => [blocker.id, nameIn(JobState, blocker.state)])].join(
          " ",
        ),
      ),
    cancel: (...ids) => broker.jobs.cancelJobs(select(ids)),
    redrive: (...ids) => broker.jobs.retryJobs(select(ids)),
    remove: (...ids) => broker.jobs.deleteJobs(select(ids)),
  };
}

export const test = worldTest.extend({ broker: async ({ world }, use) => use(await flowBroker(world)) });

export const idsOf = (jobs) => jobs.map(({ id }) => id);
export const fatal = { error: "fatal", permanent: true };
