// A broker may listen on every address here, but is called only on loopback.
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { ActorKind, Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { failureOf, until } from "../support/world.ts";
import { codeOf, securedBroker, test } from "./secured.ts";

const enqueuePath = "/leasewire.v1.BrokerService/Enqueue";

/** fetch does not let a caller set Host. */
function send(broker, headers, method = "POST", path = enqueuePath) {
  const options = { host: "127.0.0.1", port: new URL(broker.url).port, path, method, agent: false };
  return new Promise((resolve, reject) => {
    request({ ...options, headers: { "content-type": "application/json", ...headers } }, async (response) =>
      resolve({ status: response.statusCode, headers: response.headers, body: await text(response) }),
    )
      .on("error", reject)
      .end(method === "POST" ? "{}" : undefined);
  });
}

test("on loopback no token is needed, and no web page gets in", async ({ world }) => {
  const broker = await world.broker({ allowedHosts: "Jobs.Example.com", corsOrigins: "https://app.example.com/" });
  const { host, port } = new URL(broker.url);
  for (const headers of [
    { host: `evil.example:${port}` },
    { host: `evil.example:${port}`, origin: `http://evil.example:${port}` },
    { host: "127.0.0.1.evil.example" },
    { host: "localhost.evil.example" },
    { host: "192.0.2.1" },
    { origin: "http://evil.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "https://app.example.com.evil.example" },
    { origin: "null" },
    { "sec-fetch-site": "cross-site", "sec-fetch-mode": "no-cors" },
  ]) {
    for (const [method, path] of [[], ["OPTIONS"], ["GET", "/readyz"]]) {
      const answer = await send(broker, headers, method, path);
      expect([headers, answer.status, answer.headers["access-control-allow-origin"]]).toEqual([
        headers,
        403,
        undefined,
      ]);
    }
  }
  const overGrpc = await failureOf(broker.rpc.enqueue({}, { headers: { origin: "http://evil.example" } }));
  expect([overGrpc.code, overGrpc.rawMessage]).toEqual([
    Code.PermissionDenied,
    expect.stringContaining("--cors-origins"),
  ]);
  expect(await world.sql("SELECT FROM job")).toEqual([]);

  for (const headers of [
    { host: `LOCALHOST:${port}` },
    { host: `[::1]:${port}` },
    { origin: `http://${host}` },
    { host: "jobs.example.com", origin: "https://jobs.example.com" },
    { authorization: "Bearer left-over-from-elsewhere" },
  ]) {
    expect([headers, (await send(broker, headers)).status]).toEqual([headers, 200]);
  }
  const origin = "https://app.example.com";
  expect(await send(broker, { origin, "access-control-request-method": "POST" }, "OPTIONS")).toMatchObject({
    status: 200,
    headers: {
      "access-control-allow-origin": origin,
      "access-control-allow-headers": expect.stringContaining("authorization"),
    },
  });
  expect((await send(broker, { origin })).headers["access-control-expose-headers"]).toContain("retry-after-ms");
  const { headers } = await send(
    broker,
    { "sec-fetch-site": "cross-site", "sec-fetch-mode": "navigate" },
    "GET",
    "/healthz",
  );
  expect(headers["content-security-policy"]).toMatch(/^default-src 'none';(?!.*unsafe).*frame-ancestors 'none'/);
  expect(headers["x-content-type-options"]).toBe("nosniff");
});

test("with authentication off, actions are audited, no key can be made and nothing polls for tokens", async ({
  world,
}) => {
  const proxy = await world.proxy(world.databaseUrl);
  const broker = await world.broker({ databaseUrl: proxy.url });
  let sent = "";
  proxy.onData = (direction, chunk) => {
    if (direction === "request") sent += chunk.toString("latin1");
    return true;
  };
  expect(await broker.auth.whoAmI({})).toMatchObject({ actor: { kind: ActorKind.ANONYMOUS }, role: Role.ADMIN });
  expect(await codeOf(broker.keys.createKey({ name: "n", role: Role.ADMIN }))).toBe("FailedPrecondition");
  expect((await broker.audit.listAuditEntries({})).entries).toMatchObject([
    { action: "CreateKey", outcome: "failed_precondition" },
  ]);
  await until(() => sent.split("leasewire_broker VALUES").length).toBeGreaterThan(2);
  expect(sent).not.toMatch(/leasewire_(api_key|session|user|allowance|throttle)/);
});

test("on any other address a token is needed, unless the broker is told to be insecure", async ({ world }) => {
  const exposed = await world.broker({ host: "0.0.0.0" });
  const refused = await send(exposed, { host: "jobs.example.com" });
  expect([refused.status, refused.headers["www-authenticate"]]).toEqual([401, "Bearer"]);
  for (const start of ["there is no admin", "TLS is off"]) await world.logs.next(({ msg }) => msg.startsWith(start));
  expect(await world.sql("SELECT FROM leasewire_user UNION ALL SELECT FROM leasewire_api_key")).toEqual([]);

  const insecure = await world.broker({ host: "0.0.0.0", insecure: true, allowedHosts: "broker" });
  await world.logs.next(({ msg }) => msg.startsWith("authentication is off"));
  const statuses = [
    { host: "broker:7470" },
    { host: "192.0.2.1" },
    { host: "evil.example" },
    { origin: "http://evil.example" },
  ];
  expect(await Promise.all(statuses.map(async (headers) => (await send(insecure, headers)).status))).toEqual([
    200, 200, 403, 403,
  ]);

  const contradicted = await securedBroker(world, { host: "0.0.0.0", insecure: true });
  expect((await send(contradicted, {})).status).toBe(401);
});
