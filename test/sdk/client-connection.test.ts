// What the conformance suite cannot reach: settings given as options, and calls that its programs do not make.
import { inspect } from "node:util";
import { Code } from "@connectrpc/connect";
import { createClient } from "@leasewire/sdk";
import { EventService } from "@leasewire/sdk/api";
import { expect } from "vitest";
import { createAuthority } from "../conformance/harness/certificates.ts";
import { Gateway } from "../conformance/harness/gateway.ts";
import { requireCommand } from "../support/toolchain.ts";
import { failureOf, test } from "../support/world.ts";

test("a token and certificates given as options serve a client and a worker", async ({ world, broker, task, skip }) => {
  requireCommand({ task, skip }, "openssl");
  const authority = await createAuthority(world.folder());
  const [server, own] = [await authority.issue("server"), await authority.issue("own")];
  const gateway = await Gateway.start(world, broker.url, { ...server, ca: authority.cert, requestCert: true });
  const tls = { ca: authority.cert, cert: Buffer.from(own.cert), key: new TextEncoder().encode(own.key) };
  const options = { url: gateway.url, token: "s3cret", tls };
  world.worker({ ...options, handler: () => "done" });
  const client = world.client(options);
  expect(await client.awaitResult(await client.enqueue({}))).toBe("done");
  expect(new Set(gateway.calls.all.map((call) => `${call.client} ${call.authorization}`))).toEqual(
    new Set(["own Bearer s3cret"]),
  );

  for (const [bad, message] of [
    [{ token: "s3cret\n" }, /^token cannot be sent in a header/],
    [{ tls: { ca: authority.certFile } }, /^tls.ca is not a certificate in PEM form/],
    [{ url: gateway.url.replace("https:", "http:") }, /^tls is set, but no url starts with https:/],
    [{ tls: { key: own.key } }, /go together, but only tls.key is set$/],
    [{ tls: { cert: own.cert, key: server.key } }, /^tls.cert and tls.key are not a certificate and its key/],
  ]) {
    const error = await failureOf((async () => createClient({ ...options, ...bad }))());
    expect(error).toMatchObject({ code: "invalid_argument", message: expect.stringMatching(message) });
    expect(inspect(error)).not.toMatch(/s3cret|PRIVATE/);
  }
});

test("a stream has the token, and is opened again after the wait that a refusal asks for", async ({
  world,
  broker,
}) => {
  const gateway = await Gateway.start(world, broker.url);
  gateway.refuse(() => true, { code: Code.ResourceExhausted, retryAfterMs: 300 });
  const events = world.client({ url: gateway.url, token: "t" }).service(EventService);
  for await (const _ of events.watchEvents({})) break;
  const [refused, repeated] = gateway.calls.all;
  expect([refused.authorization, repeated.authorization]).toEqual(["Bearer t", "Bearer t"]);
  expect(repeated.at - refused.at).toBeGreaterThan(290);
});

test("a wait for a job sits out a refusal that is longer than one call may take", async ({ world, broker }) => {
  const gateway = await Gateway.start(world, broker.url);
  gateway.refuse(() => true, { code: Code.ResourceExhausted, retryAfterMs: 2500 });
  const { id } = await broker.rpc.enqueue({});
  await broker.jobs.cancelJobs({ selection: { ids: [id] } });
  expect((await world.client({ url: gateway.url, timeoutMs: 2000 }).awaitJob(id)).state).toBe("cancelled");
  expect(gateway.calls.all[1].at - gateway.calls.all[0].at).toBeGreaterThan(2490);
});
