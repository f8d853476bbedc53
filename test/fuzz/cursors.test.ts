// Page tokens, through a real broker to the SQL that they reach.
import { Code } from "@connectrpc/connect";
import fc from "fast-check";
import { expect } from "vitest";
import { toPageToken } from "../../src/base/paging.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { Relation } from "../../src/gen/leasewire/v1/job_service_pb.ts";
import { test } from "../auth/secured.ts";
import { failureOf } from "../support/world.ts";
import { anyText, check, mutated, patience, textOf } from "./fuzz.ts";

const rarely = (usual) =>
  fc.oneof({ arbitrary: usual, weight: 9 }, { arbitrary: fc.jsonValue({ maxDepth: 1 }), weight: 1 });
const time = fc
  .tuple(
    fc.constantFrom("2030", "2032", "2100", "0000", "0001", "9999", "33000", "294277"),
    fc.constantFrom("-01-01", "-12-31", "-02-29", "-13-01"),
    fc.constantFrom("T00:00:00", "T23:59:59", "T23:59:59.999999", "T25:00:00", `T00:00:00.${"1".repeat(200)}`),
    fc.constantFrom("Z", "+00:00", "-15:59", "+16:00", "-23:59", "+01:60"),
  )
  .map((parts) => parts.join(""));
const name = fc.oneof(fc.constant("default"), anyText);
const place = fc.record({
  queue: rarely(fc.oneof(fc.constant("default"), fc.constant("q"), name)),
  id: rarely(fc.uuid()),
  at: rarely(time),
});
const action = fc.record(
  { asOf: rarely(time), lane: rarely(fc.integer({ min: -1, max: 9 })), after: place },
  { requiredKeys: ["asOf", "lane"] },
);

/** Each paged call, with cursors of about the shape that it takes. */
function callsOf(admin, id) {
  return {
    jobs: [place, (pageToken) => admin.jobs.listJobs({ pageToken })],
    children: [place, (pageToken) => admin.jobs.listRelatives({ id, relation: Relation.CHILDREN, pageToken })],
    actions: [action, (pageToken) => admin.jobs.runJobsNow({ selection: { filter: {} }, pageToken })],
    queues: [name, (pageToken) => admin.queues.listQueues({ pageToken })],
    schedules: [name, (pageToken) => admin.schedules.listSchedules({ pageToken })],
    workers: [name, (pageToken) => admin.fleet.listWorkers({ pageToken })],
    users: [name, (pageToken) => admin.users.listUsers({ pageToken })],
    keys: [fc.uuid(), (pageToken) => admin.keys.listKeys({ pageToken })],
    audit: [
      fc.bigInt({ min: -1n, max: 2n ** 64n }).map(String),
      (pageToken) => admin.audit.listAuditEntries({ pageToken }),
    ],
  };
}

const refusal = {
  code: Code.InvalidArgument,
  rawMessage: "page_token is not from an earlier response to this request",
};

test("a forged page token gives a page, or an error that names it", patience, async ({ admin }) => {
  const { id } = await admin.rpc.enqueue({});
  for (const [cursor, call] of Object.values(callsOf(admin, id))) {
    const token = rarely(cursor).map(toPageToken);
    await check(30, fc.oneof(token, token, token, mutated(token, textOf([..."Aa0_=! "], 2))), async (pageToken) => {
      await call(pageToken).catch((error) => expect(error).toMatchObject(refusal));
    });
  }
});

test("cursors that Postgres cannot read are refused before it sees them", async ({ admin }) => {
  const { id } = await admin.rpc.enqueue({});
  const { jobs, schedules } = callsOf(admin, id);
  for (const at of ["0000-01-01T00:00:00Z", "2030-01-01T00:00:00+16:00", "2100-02-29T00:00:00Z"])
    expect(await failureOf(jobs[1](toPageToken({ queue: "default", id, at })))).toMatchObject(refusal);
  expect(await failureOf(schedules[1](toPageToken("a\0")))).toMatchObject(refusal);
});

test("paging gets past any time that a row can hold", async ({ world, broker }) => {
  const dueTimes = ["2999-01-01", "33000-02-28", "294276-12-30", "infinity", "infinity"];
  const ids = [];
  for (const due of dueTimes) {
    ids.push((await broker.rpc.enqueue({})).id);
    await world.sql("UPDATE job SET start_after = $1 WHERE id = $2", [due, ids.at(-1)]);
  }
  const listed = [];
  let pageToken = "";
  do {
    const page = await broker.jobs.listJobs({ filter: { state: JobState.SCHEDULED }, pageSize: 1, pageToken });
    listed.push(...page.jobs.map((job) => job.id));
    pageToken = page.nextPageToken;
  } while (pageToken);
  expect(listed).toEqual(ids);
  const { body } = await broker.post("JobService/ListJobs", {});
  expect(body.jobs).toHaveLength(ids.length);
});
