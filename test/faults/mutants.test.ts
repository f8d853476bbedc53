import { expect, test } from "vitest";
import { runPlan } from "./harness/in-vitest.ts";
import { mutants } from "./harness/mutants.ts";

const exposingFaults = {
  "no-fencing": "a worker acks after losing its leases",
  "enqueue-before-commit": "Postgres refuses connections",
  "receipt-before-commit": "acks are lost on their way to Postgres",
};

test.for(Object.keys(mutants))("the checker catches the mutant %s", { timeout: 300_000 }, async (mutant, context) => {
  const run = await runPlan(context, "typescript", {
    mutant,
    jobs: 0,
    faults: [exposingFaults[mutant]],
    faultsInRound: 1,
  });
  expect(Object.keys(run.breaches)).toContain(mutants[mutant].breaks);
});
