// Operators, producers and workers act at once through two brokers, while the settings change under them.
import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { expect } from "vitest";
import { SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { fatal, flowBroker, test } from "../support/flow.ts";
import { ack, ms, nack, release, times } from "../support/messages.ts";

test.for([1])(
  "whatever is done to jobs, no key runs twice at once and none is left stuck (seed %i)",
  async (seed, { world, broker }) => {
    const draws = fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed, numRuns: 50_000 }).values();
    const draw = (below) => draws.next().value % below;
    const pick = (items) => items[draw(items.length)];
    const brokers = [broker, await flowBroker(world)];
    const [ids, keysInUse, acked] = [[], new Set(), new Set()];
    const recent = () => times(3, () => pick(ids.slice(-30)));

    const enqueue = async (through) => {
      const known = ids.slice(-15);
      const jobs = times(1 + draw(5), () => {
        const dependsOn = known.length > 0 && draw(3) === 0 ? [pick(known), pick(known)] : [];
        known.push(randomUUID());
        return { id: known.at(-1), dependsOn, group: pick(["", "a", "b"]), orderingKey: pick(["", "", "k", "l", "m"]) };
      });
      // A graph on a deleted parent is refused.
      const { results } = await through.rpc.enqueueBatch({ jobs });
      ids.push(...results.map(({ id }) => id).filter(Boolean));
    };
    const work = async (through, outcomes) => {
      const jobs = await through.takeNow(4);
      for (const { orderingKey, parents } of jobs) {
        expect(keysInUse).not.toContain(orderingKey);
        if (orderingKey) keysInUse.add(orderingKey);
        expect(parents.filter(({ id }) => ![...acked].some((job) => job.id === id))).toEqual([]);
      }
      for (const job of jobs) {
        const outcome = pick(outcomes)(job);
        keysInUse.delete(job.orderingKey);
        if (outcome.kind.case === "ack") acked.add(job);
        if ((await pick(brokers).settle(outcome)).status !== SettleStatus.ACCEPTED) acked.delete(job);
      }
    };
    const anyOutcome = [ack, ack, ack, release, (job) => nack(job, fatal), (job) => nack(job, { retryAfter: ms(0) })];
    const actions = [
      ...times(3, () => enqueue),
      ...times(6, () => (through) => work(through, anyOutcome)),
      (through) => through.cancel(pick(recent())),
      (through) => through.redrive(...recent()),
      (through) => through.redrive(...recent()),
      (through) => through.remove(pick(recent())),
      (through) =>
        through.set({
          fair: !draw(2),
          groupConcurrencyLimit: draw(3),
          concurrencyLimit: pick([0, 3]),
          holdKeyOnFailure: !draw(3),
        }),
    ];
    await enqueue(broker);
    await Promise.all(
      times(5, async () => {
        for (let step = 0; step < 100; step++) await pick(actions)(pick(brokers));
      }),
    );

    // Only a job whose parent is gone can never run. The operator deletes those, and redrives the rest.
    const orphans = `SELECT DISTINCT j.id FROM job j JOIN leasewire_dependency d ON d.child_id = j.id
    WHERE j.state <> 'completed' AND d.state < 2 AND NOT EXISTS (SELECT FROM job p WHERE p.id = d.parent_id)`;
    const finishAll = async () => {
      const gone = await world.sql(orphans);
      if (gone.length > 0) await broker.remove(...gone);
      await broker.jobs.retryJobs({ selection: { filter: {} } });
      await Promise.all(times(3, () => work(broker, [ack])));
      return world.sql("SELECT id, state, singleton_key, pending_dependencies FROM job WHERE state <> 'completed'");
    };
    await expect.poll(finishAll, { timeout: 40_000, interval: 1 }).toEqual([]);
    expect(acked.size).toBeGreaterThan(100);
    await expect
      .poll(() => world.sql("SELECT FROM leasewire_ordering UNION ALL SELECT FROM leasewire_stopping"))
      .toEqual([]);
  },
);
