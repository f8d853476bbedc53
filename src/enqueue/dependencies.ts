// Finds the parents of the jobs in a batch, and refuses each graph that could not be stored whole or could not run.
import { checkCount } from "../base/checks.ts";
import { BrokerError, invalidArgument } from "../base/errors.ts";
import { maxDependenciesOfBatch } from "../base/limits.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import { defaultQueue } from "../model/queue-name.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Queryable } from "../store/db/database.ts";
import type { NewJob } from "../store/enqueue/insert-jobs.ts";
import { findQueuesOfJobs } from "../store/flow/read-relatives.ts";
import type { JobKey } from "../store/rows/job-row.ts";
import { type Graph, nodesInCycles, spread } from "./graph.ts";

type Checked = NewJob | BrokerError;

const nameOf = ({ queue, id }: JobKey): string => `${id} ${queue}`;
const cycleError = (): BrokerError =>
  invalidArgument("depends_on makes a cycle, alone or with the order of the jobs that share an ordering_key");

/**
 * `checked` has the job or the refusal of each request. The result has the same, with the jobs' `parents` set.
 *
 * A parent is named only by its id, which several jobs may have. A job of this batch is preferred to a stored one, and
 * one in the child's own queue to one in another. A stored job outside `scope` does not count.
 */
export async function linkJobs(
  database: Queryable,
  requests: EnqueueRequest[],
  checked: Checked[],
  scope: QueueScope,
): Promise<Checked[]> {
  checkCount(
    "depends_on, over the whole batch,",
    requests.reduce((sum, { dependsOn }) => sum + dependsOn.length, 0),
    maxDependenciesOfBatch,
  );
  // The graph is built from the requests and not from `checked`, so that it has the refused jobs too. Every job that is
  // connected to one of those is refused with it.
  const keys = requests.map(({ id, queue }) => ({ id: id.toLowerCase(), queue: queue || defaultQueue }));
  const placesOf = indexPlaces(keys);
  const graph: Graph = requests.map(({ dependsOn }, place) =>
    dependsOn.flatMap((id) => placesOf({ id: id.toLowerCase(), queue: keys[place]?.queue ?? "" }).slice(0, 1)),
  );

  const children = checked.filter(
    (job): job is NewJob => !(job instanceof BrokerError) && job.envelope.dependsOn !== undefined,
  );
  const wanted = children.flatMap(({ queue, envelope }) => envelope.dependsOn?.map((id) => ({ queue, id })) ?? []);
  const stored = await findStored(
    database,
    wanted.filter((key) => placesOf(key).length === 0),
    scope,
  );
  const queuesOf = (key: JobKey): string[] =>
    stored.get(nameOf(key)) ?? placesOf(key).map((place) => keys[place]?.queue ?? "");
  const linked = checked.map((job) =>
    job instanceof BrokerError || !job.envelope.dependsOn ? job : withParents(job, queuesOf),
  );

  // A call that is sent again must succeed as it did at first, even if a parent has been deleted since. So a job whose
  // parent is missing passes after all if it is stored already. The insert then finds it to be a duplicate.
  const orphans = [...linked.keys()].filter(
    (place) => linked[place] instanceof BrokerError && linked[place] !== checked[place],
  );
  const repeats = await findStored(
    database,
    orphans.map((place) => checked[place] as NewJob),
    scope,
  );
  for (const place of orphans) {
    const job = checked[place] as NewJob;
    if (repeats.get(nameOf(job))?.includes(job.queue))
      linked[place] = { ...job, parents: job.envelope.dependsOn?.map((id) => ({ queue: job.queue, id })) };
  }

  for (const place of nodesInCycles(withKeyOrder(graph, linked))) {
    if (graph[place]?.length && !(linked[place] instanceof BrokerError)) linked[place] = cycleError();
  }
  const refused = [...linked.keys()].filter((place) => linked[place] instanceof BrokerError);
  for (const [place, source] of spread(graph, refused)) {
    const { code, message } = linked[source] as BrokerError;
    if (place !== source)
      linked[place] = new BrokerError(code, `job ${source} of the same graph was refused: ${message}`);
  }
  return linked;
}

/**
 * Returns a look-up from a queue and an id to places in the batch. It gives the first job with both. Failing that, it
 * gives up to two jobs with that id in other queues, which is enough to show that the id is ambiguous.
 */
function indexPlaces(keys: JobKey[]): (key: JobKey) => number[] {
  const [byName, byId] = [new Map<string, number>(), new Map<string, number[]>()];
  keys.forEach((key, place) => {
    if (key.id === "" || byName.has(nameOf(key))) return;
    byName.set(nameOf(key), place);
    byId.set(key.id, [...(byId.get(key.id) ?? []), place].slice(0, 2));
  });
  return (key) => {
    const own = byName.get(nameOf(key));
    return own === undefined ? (byId.get(key.id) ?? []) : [own];
  };
}

async function findStored(database: Queryable, keys: JobKey[], scope: QueueScope): Promise<Map<string, string[]>> {
  const distinct = [...new Map(keys.map((key) => [nameOf(key), key])).values()];
  const queues = await findQueuesOfJobs(database, distinct);
  return new Map(distinct.map((key, index) => [nameOf(key), scope.within(queues[index] ?? [])]));
}

function withParents(job: NewJob, queuesOf: (key: JobKey) => string[]): Checked {
  const parents: JobKey[] = [];
  for (const id of job.envelope.dependsOn ?? []) {
    const [queue, other] = queuesOf({ queue: job.queue, id });
    if (queue === undefined) return missingParent(id);
    if (other !== undefined)
      return new BrokerError(
        "failed_precondition",
        `depends_on names ${id}, and several queues have a job with that id`,
      );
    parents.push({ queue, id });
  }
  return { ...job, parents };
}

export function missingParent(id?: string): BrokerError {
  const subject = id ? `${id}, and there is no such job` : "a job that is gone";
  return new BrokerError("failed_precondition", `depends_on names ${subject}; it may have been deleted`);
}

/** Adds an edge from each job to the one before it with the same ordering key, since it must wait for that one too. */
function withKeyOrder(graph: Graph, jobs: Checked[]): Graph {
  const lastOfKey = new Map<string, number>();
  return jobs.map((job, place) => {
    const before = graph[place] ?? [];
    if (job instanceof BrokerError || job.envelope.orderingKey === undefined) return before;
    const name = `${job.queue} ${job.envelope.orderingKey}`;
    const last = lastOfKey.get(name);
    lastOfKey.set(name, place);
    return last === undefined ? before : [...before, last];
  });
}

/**
 * A parent in the batch may turn out to be a duplicate by its idempotency or unique key, and is then not stored. This
 * makes its children depend on the stored job that holds the key.
 */
export function relinkRepeats(jobs: NewJob[], firstIds: Map<NewJob, string>): NewJob[] {
  if (firstIds.size === 0 || !jobs.some((job) => job.parents)) return jobs;
  const firstIdOf = new Map([...firstIds].map(([repeat, id]) => [nameOf(repeat), id]));
  const relinked = jobs.map((job) => {
    if (!job.parents) return job;
    const all = job.parents.map((parent) => ({ ...parent, id: firstIdOf.get(nameOf(parent)) ?? parent.id }));
    return { ...job, parents: all, envelope: { ...job.envelope, dependsOn: all.map(({ id }) => id) } };
  });
  const placeOf = new Map(relinked.map((job, place) => [nameOf(job), place]));
  const graph = relinked.map(({ parents = [] }) => parents.flatMap((parent) => placeOf.get(nameOf(parent)) ?? []));
  if (nodesInCycles(withKeyOrder(graph, relinked)).length > 0) throw cycleError();
  return relinked;
}
