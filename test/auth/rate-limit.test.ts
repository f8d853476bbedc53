import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { parseRate } from "../../src/auth/rate-limiter.ts";
import { SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { ack, times } from "../support/messages.ts";
import { failureOf, until } from "../support/world.ts";
import { codeOf, securedBroker, test } from "./secured.ts";

test("rates are read as people write them", () => {
  expect(["100", "100/s", "600/m", "50 / 10s", "1/D"].map(parseRate)).toEqual(
    [
      [100, 1000],
      [100, 1000],
      [600, 60_000],
      [50, 10_000],
      [1, 86_400_000],
    ].map(([calls, intervalMs]) => ({ calls, intervalMs })),
  );
  for (const text of ["", "0/s", "-1", "1.5/s", "10/ms", "10/2d", "10/", "10/x"])
    expect(parseRate(text)).toBeUndefined();
});

test("a caller over the limit is told how long to wait, and still heartbeats and settles", async ({ world }) => {
  const admin = await securedBroker(world, { rateLimit: "4/h", trustedProxies: "127.0.0.0/8" });
  const key = await admin.key("admin");
  await key.rpc.enqueueBatch({ jobs: times(2, () => ({})) });
  const [job] = await key.pull();
  for (let call = 0; call < 2; call++) await key.auth.whoAmI({});

  const error = await failureOf(key.rpc.enqueue({}));
  expect([error.code, error.rawMessage]).toEqual([Code.ResourceExhausted, expect.stringContaining("4 calls in 1h")]);
  expect(Number(error.metadata.get("retry-after-ms")) / 60_000).toBeCloseTo(15, 0);
  const headers = { "content-type": "application/json", "x-api-key": key.token };
  const plain = await fetch(`${admin.url}/leasewire.v1.BrokerService/Enqueue`, { method: "POST", headers, body: "{}" });
  expect([plain.status, Math.round(plain.headers.get("retry-after") / 60)]).toEqual([429, 15]);
  expect(await world.sql("SELECT FROM job")).toHaveLength(2);

  expect((await key.rpc.heartbeat({ renewals: [{ leaseToken: job.leaseToken }] })).revocations).toEqual([]);
  expect((await key.settle(ack(job))).status).toBe(SettleStatus.ACCEPTED);
  const stream = await key.stream();
  expect((await stream.settle(ack(await stream.jobs.next()))).status).toBe(SettleStatus.ACCEPTED);
  await admin.auth.whoAmI({});

  const guess = (from) => codeOf(admin.as("lwk_guess").auth.whoAmI({}, { headers: { "x-forwarded-for": from } }));
  const codes = [];
  for (const from of [...times(5, (host) => `2001:db8::${host}`), "2001:db8:1::1"]) codes.push(await guess(from));
  expect(codes).toEqual([...times(4, () => "Unauthenticated"), "ResourceExhausted", "Unauthenticated"]);
});

test("brokers share a caller's limit, with far fewer statements than calls", async ({ world }) => {
  const proxy = await world.proxy(world.databaseUrl);
  const [first, second] = await Promise.all(
    times(2, () => world.broker({ rateLimit: "300/d", databaseUrl: proxy.url })),
  );
  let writes = 0;
  proxy.onData = (direction, chunk) => {
    if (direction === "request" && chunk.includes("leasewire_allowance")) writes++;
    return true;
  };
  const left = async () => Math.floor((await world.sql("SELECT calls FROM leasewire_allowance"))[0]?.calls);
  // An untrusted X-Forwarded-For changes nothing.
  const call = (broker, index) => broker.auth.whoAmI({}, { headers: { "x-forwarded-for": `192.0.2.${index % 250}` } });
  await Promise.all(times(290, (index) => call(first, index)));
  await until(left).toBe(10);
  expect(writes).toBeLessThan(30);

  let allowed = 0;
  await until(() =>
    call(second, 0).then(
      () => ++allowed,
      ({ code }) => Code[code],
    ),
  ).toBe("ResourceExhausted");
  expect(allowed).toBeGreaterThanOrEqual(10);
  expect(allowed).toBeLessThan(100);
});

test("the SDK waits as it is told, and each call is carried out once", async ({ world }) => {
  const admin = await securedBroker(world, { rateLimit: "2/s" });
  const client = world.client({ url: admin.url, token: (await admin.key("producer")).token });
  const start = performance.now();
  for (let job = 0; job < 5; job++) await client.enqueue({ payload: "x".repeat(500_000) });
  expect(performance.now() - start).toBeGreaterThan(1400);
  expect(await world.sql("SELECT FROM job")).toHaveLength(5);
});
