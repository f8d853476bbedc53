// Three brokers, with workers being killed and jobs cancelled throughout. Only what the workers saw is judged.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { json, ms, times } from "../support/messages.ts";
import { test, until } from "../support/world.ts";

const rate = { starts: 10, intervalMs: 250 };
const settings = {
  limited: { concurrencyLimit: 7 },
  grouped: { groupConcurrencyLimit: 2, groupOverrides: { g0: 1 } },
  fair: { fair: true, concurrencyLimit: 6, groupConcurrencyLimit: 2 },
  rated: { rateLimit: { starts: rate.starts, interval: ms(rate.intervalMs) } },
  plain: {},
};
const queues = Object.keys(settings);
const now = () => Number(process.hrtime.bigint()) / 1e6;

/** The most attempts that were running at one time. */
function peakOf(attempts) {
  const steps = attempts
    .flatMap(({ at, endAt }) => [
      [at, 1],
      [endAt, -1],
    ])
    .sort((a, b) => a[0] - b[0]);
  let running = 0;
  return Math.max(...steps.map(([, step]) => (running += step)));
}

const peaksBy = (attempts, keyOf) =>
  Object.fromEntries(
    [...Map.groupBy(attempts, keyOf)].filter(([key]) => key).map(([key, some]) => [key, peakOf(some)]),
  );
const peaksOf = (attempts) => ({
  ...peaksBy(attempts, ({ queue }) => settings[queue].concurrencyLimit && queue),
  ...peaksBy(attempts, ({ queue, group }) => queue === "grouped" && group),
});
const limits = { limited: 7, fair: 6, g0: 1, g1: 2, g2: 2, g3: 2 };

class Fleet {
  #all = [];

  constructor(world, brokers) {
    this.start = () => {
      const env = { LEASEWIRE_URL: brokers[this.#all.length % brokers.length].url };
      this.#all.push(world.spawn(process.execPath, ["test/flow/observing-worker.js", ...queues], { env }));
    };
  }

  async replace(worker) {
    if (worker.killedAt) return;
    await worker.kill("SIGKILL");
    worker.killedAt = now();
    this.start();
  }

  /** An attempt that has not ended lasted until its worker was killed, or goes on. */
  attempts() {
    return this.#all
      .flatMap((worker) => {
        const { stdout, killedAt } = worker;
        const open = new Map();
        return stdout.all.map(JSON.parse).filter((seen) => {
          const name = `${seen.id} ${seen.attempt}`;
          if (seen.kind === "end") Object.assign(open.get(name), { endAt: seen.at, isOpen: false, wasKilled: false });
          else
            open.set(
              name,
              Object.assign(seen, {
                worker,
                endAt: killedAt ?? Infinity,
                isOpen: !killedAt,
                wasKilled: Boolean(killedAt),
              }),
            );
          return seen.kind === "start";
        });
      })
      .sort((a, b) => a.at - b.at);
  }
}

test("no limit is exceeded, no key or graph runs out of order, and every slot comes back", {
  timeout: 240_000,
}, async ({ world }) => {
  const draws = fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed: 6, numRuns: 50_000 }).values();
  const draw = (below) => draws.next().value % below;
  const brokers = await Promise.all(times(3, () => world.brokerProcess()));
  const common = { leaseDuration: ms(3000), retry: { maxAttempts: 20, initialBackoff: ms(20), multiplier: 1 } };
  for (const queue of queues)
    await brokers[0].queues.updateQueue({ queue, settings: { ...common, ...settings[queue] } });

  const jobs = [];
  const newJob = (queue, fields, work) => {
    const job = { id: randomUUID(), n: jobs.length, queue, ...fields };
    jobs.push(job);
    return { ...job, body: json(JSON.stringify({ n: job.n, failures: 0, ...work })) };
  };
  const randomJob = () => {
    const queue = queues[draw(queues.length)];
    const fields = {
      group: `g${draw(4)}`,
      orderingKey: draw(2) ? `k${draw(12)}` : "",
      dependsOn: jobs.length > 20 && draw(12) === 0 ? [...new Set(times(2, () => jobs.at(-1 - draw(20)).id))] : [],
      priority: draw(3),
    };
    return newJob(queue, fields, { ms: 5 + draw(60), failures: draw(10) === 0 ? 1 : 0, hangs: draw(30) === 0 });
  };
  const unfinished = () => world.sql("SELECT FROM job WHERE state < 'completed' LIMIT 1");

  const fleet = new Fleet(world, brokers);
  for (let index = 0; index < 4; index++) fleet.start();
  const startedAt = now();
  const cancel = (some) => brokers[draw(3)].jobs.cancelJobs({ selection: { ids: some.map(({ id }) => id) } });
  const struck = new Set();
  for (let round = 0; round < 60 || (await unfinished()).length > 0; round++) {
    if (round < 60) {
      const { results } = await brokers[draw(3)].rpc.enqueueBatch({ jobs: times(25, randomJob) });
      expect(results.filter(({ error }) => error)).toEqual([]);
      await cancel([jobs.at(-1 - draw(25)), jobs.at(-1 - draw(jobs.length))]);
    }
    // This sets the pace of the faults. Nothing is waited for by it.
    await sleep(150);
    // These are sure to be running still. Most are cancelled, and the others lose their workers.
    for (const attempt of fleet
      .attempts()
      .filter(({ isOpen, isHanging, id }) => isOpen && isHanging && !struck.has(id))) {
      struck.add(attempt.id);
      await (struck.size % 8 === 0 ? fleet.replace(attempt.worker) : cancel([attempt]));
    }
  }
  await until(() => world.sql("SELECT FROM leasewire_stopping")).toEqual([]);

  const attempts = fleet.attempts();
  const states = new Map((await world.sql("SELECT id, state FROM job")).map(({ id, state }) => [id, state]));
  expect(new Set(states.values())).toEqual(new Set(["completed", "cancelled"]));
  expect(attempts.filter(({ wasKilled }) => wasKilled).length).toBeGreaterThan(0);
  expect(attempts.filter(({ id }) => states.get(id) === "cancelled").length).toBeGreaterThan(10);

  for (const [name, peak] of Object.entries(peaksOf(attempts))) expect(peak, name).toBeLessThanOrEqual(limits[name]);
  expect(
    Math.max(...Object.values(peaksBy(attempts, ({ queue, group }) => queue === "fair" && group))),
  ).toBeLessThanOrEqual(2);
  for (const [key, some] of Map.groupBy(
    attempts.filter((attempt) => attempt.orderingKey),
    (a) => `${a.queue} ${a.orderingKey}`,
  )) {
    const order = some.map(({ n }) => n);
    expect([key, peakOf(some), order]).toEqual([key, 1, order.toSorted((a, b) => a - b)]);
  }
  const lastEnds = new Map(attempts.map(({ id, endAt }) => [id, endAt]));
  for (const { n, at, results } of attempts) {
    const parents = jobs[n].dependsOn.map((id) => jobs.find((job) => job.id === id));
    expect(results).toEqual(parents.map((parent) => parent.n));
    for (const { id } of parents) expect(lastEnds.get(id)).toBeLessThan(at);
  }

  // Jobs that do not end fill every slot again, and take every key.
  const lasting = { ms: 3_600_000 };
  const fillers = [
    ...["limited", "grouped", "fair"].flatMap((queue) =>
      times(12, (n) => newJob(queue, { group: `g${n % 4}` }, lasting)),
    ),
    ...times(12, (n) => newJob("plain", { orderingKey: `k${n}` }, lasting)),
  ];
  await brokers[1].rpc.enqueueBatch({ jobs: fillers });
  const open = () => fleet.attempts().filter(({ isOpen }) => isOpen);
  await until(() => [peaksOf(open()), open().filter(({ queue }) => queue === "plain").length]).toEqual([limits, 12]);

  // A delivery can be late, but never early, so a burst cannot be seen to run ahead of the rate.
  const burstAt = now();
  const burst = times(4 * rate.starts, () => newJob("rated", {}, { ms: 0 }));
  await brokers[2].rpc.enqueueBatch({ jobs: burst });
  for (const { id } of burst) expect((await brokers[0].finished(id)).state).toBe(JobState.SUCCEEDED);
  await until(() => fleet.attempts().filter(({ at, queue }) => queue === "rated" && at > burstAt).length).toBe(
    burst.length,
  );
  for (const from of [startedAt, burstAt]) {
    const starts = fleet.attempts().filter(({ at, queue }) => queue === "rated" && at > from);
    expect(starts.filter(({ at }, index) => at - from < Math.floor(index / rate.starts) * rate.intervalMs)).toEqual([]);
  }
});
