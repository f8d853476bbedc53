// Tokens, TLS and refusals. A gateway stands in front of the broker, to see and to refuse what an SDK sends.
import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { times } from "../../support/messages.ts";
import { requireCommand } from "../../support/toolchain.ts";
import { createAuthority } from "../harness/certificates.ts";
import { isEnqueue, jobsOf, storedIds } from "./producing.ts";

const token = "lw_s3cr3t.Token-42";
const withToken = { LEASEWIRE_TOKEN: token };
const waitMs = 1200;
/** Timers may fire a little early. */
const leastWaitMs = waitMs - 20;

/** Makes one call of each kind: the worker's stream, the producer's own calls and a generated client's. */
async function useEveryKindOfCall(stage, options) {
  const [worker, producer] = [stage.worker(options), stage.producer(options)];
  const { id } = await producer.ask("enqueue", { job: { type: "add", value: { a: 1, b: 2 } } });
  expect(await producer.ask("result", { id })).toEqual({ value: { sum: 3 } });
  await stage.enqueue("t", undefined, { queue: "old" });
  expect(await producer.ask("purge", { queue: "old" })).toEqual({ count: 1 });
  return [worker, producer];
}

function expectNoToken({ child }) {
  expect([...child.stdout.all, ...child.stderr.all].join("\n")).not.toContain(token);
}

async function expectFailure(program, code, text = "") {
  expect((await program.next("failed")).error).toEqual({ code, message: expect.stringContaining(text) });
  expect((await program.child.exited).code).toBe(1);
  expectNoToken(program);
}

function authorityOf({ context, world }) {
  requireCommand(context, "openssl");
  return createAuthority(world.folder());
}

export const access = {
  async "the token goes with every call and stream, and into no log"(stage) {
    const gateway = await stage.gateway();
    const programs = await useEveryKindOfCall(stage, { url: gateway.url, env: withToken });
    gateway.reset();
    await gateway.calls.take(2, ({ rpc }) => rpc === "Lease");
    expect(new Set(gateway.calls.all.map(({ authorization }) => authorization))).toEqual(new Set([`Bearer ${token}`]));
    for (const program of programs) expectNoToken(program);
  },

  async "a token that cannot be a header's value is refused, and not shown"(stage) {
    const env = { LEASEWIRE_TOKEN: `${token}\nsecond line` };
    for (const program of [stage.worker({ env }), stage.producer({ env })])
      await expectFailure(program, "invalid_argument");
  },

  async "a refused token ends a worker and fails a call, with the reason and no second try"(stage) {
    const gateway = await stage.gateway();
    const options = { url: gateway.url, env: withToken };
    const producer = stage.producer(options);
    const codes = { unauthenticated: Code.Unauthenticated, permission_denied: Code.PermissionDenied };
    for (const [name, code] of Object.entries(codes)) {
      gateway.onCall = () => ({ code, message: "not this key" });
      await expectFailure(stage.worker(options), name, "not this key");
      const error = { code: name, message: expect.stringContaining("not this key") };
      expect(await producer.ask("enqueue", { job: {} })).toEqual({ error });
    }
    expect(gateway.calls.all).toHaveLength(4);
    expectNoToken(producer);
  },

  async "a worker whose hello is refused ends with the reason"({ worker }) {
    await expectFailure(worker({ queues: ["no spaces"] }), "invalid_argument", "no spaces");
  },

  async "TLS works with a private authority and a client certificate"(stage) {
    const authority = await authorityOf(stage);
    const [server, client] = [await authority.issue("server"), await authority.issue("client")];
    const gateway = await stage.gateway(stage.broker, { ...server, ca: authority.cert, requestCert: true });
    const env = {
      LEASEWIRE_CA_FILE: authority.certFile,
      LEASEWIRE_CLIENT_CERT_FILE: client.certFile,
      LEASEWIRE_CLIENT_KEY_FILE: client.keyFile,
    };
    await useEveryKindOfCall(stage, { url: gateway.url, env });
    const callers = gateway.calls.all.map((call) => `${call.client}, ${call.authorization ?? "no token"}`);
    expect(new Set(callers)).toEqual(new Set(["client, no token"]));
  },

  async "nothing is sent to a server whose certificate is of another authority or for another address"(stage) {
    const [authority, stranger] = [await authorityOf(stage), await authorityOf(stage)];
    const env = { ...withToken, LEASEWIRE_CA_FILE: authority.certFile };
    const certificates = [await stranger.issue("server"), await authority.issue("server", "127.0.0.2")];
    const gateways = await Promise.all(certificates.map((tls) => stage.gateway(stage.broker, tls)));
    const producers = gateways.map(({ url }) => stage.producer({ url, env, timeout_ms: 2000 }));
    for (const answer of await Promise.all(producers.map((producer) => producer.ask("enqueue", { job: {} })))) {
      expect(answer.error?.code).toBeOneOf(["unavailable", "deadline_exceeded"]);
    }
    expect(gateways.flatMap(({ calls }) => calls.all)).toEqual([]);
  },

  async "a worker that is refused with a wait comes back after it"(stage) {
    const gateway = await stage.gateway();
    const codes = [Code.ResourceExhausted, Code.Unavailable];
    gateway.onCall = () => codes.length > 0 && { code: codes.shift(), retryAfterMs: waitMs };
    await stage.expectRanOnce(stage.worker({ url: gateway.url }), await stage.enqueue("echo"));
    const [first, second, third] = gateway.calls.all.map(({ at }) => at);
    expect(Math.min(second - first, third - second)).toBeGreaterThan(leastWaitMs);
  },

  async "enqueues that are refused with a wait are sent again after it, together"(stage) {
    const gateway = await stage.gateway();
    const refusal = { code: Code.ResourceExhausted, retryAfterMs: waitMs };
    const refusing = gateway.refuse((call) => isEnqueue(call) && jobsOf(call).length > 1, refusal);
    await stage.producer({ url: gateway.url }).ask("enqueue_each", { jobs: times(100, () => ({})) });
    const refused = await refusing;
    const idsOf = (call) => jobsOf(call).map(({ id }) => id);
    const repeated = gateway.calls.all.find((call) => call !== refused && idsOf(call).includes(idsOf(refused)[0]));
    expect(idsOf(repeated)).toEqual(expect.arrayContaining(idsOf(refused)));
    expect(repeated.at - refused.at).toBeGreaterThan(leastWaitMs);
    expect(await storedIds(stage)).toHaveLength(100);
  },

  async "a call that is not safe to repeat is made again only if it was refused with a wait"(stage) {
    const gateway = await stage.gateway();
    const producer = stage.producer({ url: gateway.url });
    for (const code of [Code.ResourceExhausted, Code.Unavailable]) {
      await stage.enqueue("t");
      gateway.refuse(() => true, { code, retryAfterMs: waitMs });
      expect(await producer.ask("purge", { queue: "default" })).toEqual({ count: 1 });
      const [refused, repeated] = await gateway.calls.take(2);
      expect(repeated.at - refused.at).toBeGreaterThan(leastWaitMs);
    }
    gateway.lose(({ direction }) => direction === "response");
    expect(await producer.ask("purge", { queue: "default" })).toHaveProperty("error");
    expect(gateway.calls.all).toHaveLength(5);
  },

  async "a call fails at once if the wait that it is asked for would pass its deadline"(stage) {
    const gateway = await stage.gateway();
    gateway.refuse(isEnqueue, { code: Code.ResourceExhausted, message: "slow down", retryAfterMs: 7_200_000 });
    const producer = stage.producer({ url: gateway.url, timeout_ms: 3_600_000 });
    const error = { code: "resource_exhausted", message: expect.stringContaining("slow down") };
    expect([await producer.ask("enqueue", { job: {} }), await storedIds(stage)]).toEqual([{ error }, []]);
  },
};
