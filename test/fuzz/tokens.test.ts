// Lease tokens, API keys, access and refresh tokens, and traceparents.
import { Code } from "@connectrpc/connect";
import fc from "fast-check";
import { expect } from "vitest";
import { formatTraceparent, parseTraceparent } from "../../src/base/traceparent.ts";
import { Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { createNonce, echoToken, formatToken, parseToken } from "../../src/model/lease-token.ts";
import { everyQueue } from "../../src/model/queue-scope.ts";
import { password, test } from "../auth/secured.ts";
import { ack } from "../support/messages.ts";
import { failureOf } from "../support/world.ts";
import { anyText, check, mutated, patience, samples, textOf } from "./fuzz.ts";

const lease = fc
  .record({ id: fc.uuid(), queue: fc.stringMatching(/^[\w./-]{1,40}$/) })
  .map((fields) => ({ ...fields, nonce: createNonce() }));
const headerText = textOf([..."aAz09._-=+/%"], 2);

test("a lease token reads back as its lease, and a damaged one never as the same lease", patience, async () => {
  await check(300, lease, (expected) => {
    expect(parseToken(formatToken(expected), everyQueue)).toEqual(expected);
  });
  await check(1000, mutated(lease.map(formatToken), fc.oneof(anyText, headerText)), (damaged) => {
    const parsed = parseToken(damaged, everyQueue);
    expect(parsed && formatToken(parsed)).toBeOneOf([undefined, damaged]);
    expect(Buffer.byteLength(echoToken(damaged, 40))).toBeLessThanOrEqual(94);
  });
});

test(
  "damaged lease tokens settle nothing, and do not harm the real one in their batch",
  patience,
  async ({ broker }) => {
    const damage = mutated(fc.constant(""), fc.oneof(anyText, headerText));
    for (const inserts of samples(2, fc.array(fc.tuple(fc.nat(60), damage), { minLength: 100, maxLength: 100 }))) {
      await broker.rpc.enqueue({});
      const [job] = await broker.pull();
      const forged = inserts
        .map(([at, text]) => (job.leaseToken.slice(0, at) + text + job.leaseToken.slice(at + 1)).toWellFormed())
        .filter((token) => token !== job.leaseToken);
      const outcomes = [...forged.map((leaseToken) => ack({ leaseToken }, '"forged"')), ack(job, '"real"')];
      const statuses = (await broker.rpc.settle({ outcomes })).receipts.map(({ status }) => status);
      expect(statuses.pop()).toBe(SettleStatus.ACCEPTED);
      expect(statuses.filter((status) => [SettleStatus.ACCEPTED, SettleStatus.TRY_AGAIN].includes(status))).toEqual([]);
      expect((await broker.job(job.id)).result.value).toBe('"real"');
    }
  },
);

test("a damaged key, access token or refresh token is unauthenticated", patience, async ({ admin }) => {
  await admin.users.createUser({ username: "ada", password, role: Role.ADMIN });
  const { accessToken, refreshToken } = (await admin.login("ada")).tokens;
  const real = [(await admin.key("admin")).token, accessToken];
  const statusOf = async (token) =>
    (await admin.stranger.post("QueueService/ListQueues", {}, { authorization: `Bearer ${token}` })).status;
  const [, claims, signature] = accessToken.split(".");
  const otherHeader = fc
    .dictionary(
      fc.constantFrom("alg", "crit", "b64", "typ"),
      fc.constantFrom("HS256", "none", "RS256", ["b64"], 1, null),
    )
    .map((header) => `${Buffer.from(JSON.stringify(header)).toString("base64url")}.${claims}.${signature}`);
  // Base64 has several spellings of a signature's last character.
  const meaningOf = (token) =>
    token.replace(/(?<=\..*\.)[\w-]{43}=?$/, (last) => Buffer.from(last, "base64url").toString("hex"));
  await check(100, fc.oneof(mutated(fc.constantFrom(...real), headerText), otherHeader), async (token) => {
    fc.pre(!real.map(meaningOf).includes(meaningOf(token)));
    expect(await statusOf(token)).toBe(401);
  });
  await check(30, mutated(fc.constant(refreshToken), fc.oneof(anyText, headerText)), async (token) => {
    fc.pre(token !== refreshToken);
    const error = await failureOf(admin.stranger.auth.refreshSession({ refreshToken: token.toWellFormed() }));
    expect(Code[error.code]).toBe("Unauthenticated");
  });
  expect(await statusOf(real[0])).toBe(200);
});

/** Field by field, as W3C Trace Context describes it. */
function referenceTraceparent(text) {
  const [version, traceId, spanId, flags, ...more] = text.split("-");
  const isHex = (field, bytes) => field?.length === 2 * bytes && Buffer.from(field, "hex").toString("hex") === field;
  if (!isHex(version, 1) || !isHex(traceId, 16) || !isHex(spanId, 8) || !isHex(flags, 1)) return undefined;
  if (version === "ff" || (version === "00" && more.length > 0)) return undefined;
  if (BigInt(`0x${traceId}`) === 0n || BigInt(`0x${spanId}`) === 0n) return undefined;
  return { traceId, spanId, traceFlags: Number(`0x${flags}`) };
}

test("a traceparent reads as the recommendation says", patience, async () => {
  const hex = (length) =>
    fc.oneof(fc.constant("0".repeat(length)), ...Array(4).fill(fc.stringMatching(new RegExp(`^[0-9a-f]{${length}}$`))));
  const valid = fc
    .tuple(fc.constantFrom("00", "00", "01", "ff"), hex(32), hex(16), hex(2))
    .map((fields) => fields.join("-"));
  await check(1000, fc.oneof(valid, mutated(valid, textOf([..."0fF-x"], 2))), (text) => {
    const parsed = parseTraceparent(text);
    expect(parsed).toEqual(referenceTraceparent(text));
    if (parsed) expect(parseTraceparent(formatTraceparent(parsed))).toEqual(parsed);
  });
});
