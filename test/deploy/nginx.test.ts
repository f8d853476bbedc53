import { writeFileSync } from "node:fs";
import { request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { freePort } from "../../src/store/embedded/postmaster.ts";
import { adminKey, securedBroker, watch } from "../auth/secured.ts";
import { createAuthority } from "../conformance/harness/certificates.ts";
import { Inbox } from "../support/inbox.ts";
import { ms, times } from "../support/messages.ts";
import { requireCommand } from "../support/toolchain.ts";
import { test } from "../support/world.ts";
import { adapt, printed } from "./manual.ts";

/** Two brokers behind nginx, which has the manual's configuration with one second for each minute of timeout. */
async function proxied(context, world, heartbeatInterval) {
  for (const command of ["nginx", "openssl"]) requireCommand(context, command);
  const flags = { heartbeatInterval, allowedHosts: "jobs.example.com", trustedProxies: "127.0.0.1" };
  const brokers = [await securedBroker(world, flags), await securedBroker(world, flags)];
  const [dir, port] = [world.folder(), await freePort()];
  const authority = await createAuthority(dir);
  const { certFile, keyFile } = await authority.issue("proxy");
  const site = adapt(printed("nginx"), {
    "10.0.0.11:7470": new URL(brokers[0].url).host,
    "10.0.0.12:7470": new URL(brokers[1].url).host,
    "listen 443": `listen 127.0.0.1:${port}`,
    "/etc/nginx/leasewire.crt": certFile,
    "/etc/nginx/leasewire.key": keyFile,
    "timeout 60s": "timeout 1s",
  });
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${dir};`);
  writeFileSync(
    join(dir, "nginx.conf"),
    `daemon off; pid ${dir}/pid; error_log stderr notice; events {} http { access_log off; ${folders.join(" ")} ${site} }`,
  );
  const nginx = world.spawn("nginx", ["-e", "stderr", "-c", join(dir, "nginx.conf")]);
  await nginx.stderr.next((line) => line.includes("start worker process"));
  const options = { url: `https://127.0.0.1:${port}`, token: adminKey, tls: { ca: authority.cert } };
  return { nginx, brokers, options, client: world.connect(options.url, options) };
}

const kindsOf = (worker) => worker.events.all.map(({ kind }) => kind);

test("an idle Lease stream outlasts the timeouts that cut a silent one", async ({ world, task, skip }) => {
  const { options, client, nginx } = await proxied({ task, skip }, world, "200ms");
  const worker = world.worker({ ...options, handler: () => "x".repeat(700_000) });
  await worker.events.next(({ kind }) => kind === "connected");
  const waiting = client.pull({ queues: ["other"] });

  // A stream of no events is the clock: each time that nginx cuts it, a timeout has passed.
  for (let cuts = 0; cuts < 3; cuts++) {
    await watch(client, { queues: ["silent"] });
    await nginx.stderr.next((line) => /upstream timed out.*WatchEvents/.test(line));
  }

  // These results add up to more than nginx lets a body have by default.
  for (const { id } of (await client.rpc.enqueueBatch({ jobs: times(3, () => ({})) })).results) {
    expect(await client.finished(id)).toMatchObject({ state: JobState.SUCCEEDED, attempt: 1 });
  }
  expect(kindsOf(worker)).toEqual(["connected"]);
  const { id } = await client.rpc.enqueue({ queue: "other" });
  expect(await waiting).toMatchObject([{ id }]);
});

test("a worker keeps its job when its broker leaves", async ({ world, task, skip }) => {
  const { options, client, brokers } = await proxied({ task, skip }, world, "200ms");
  const started = new Inbox();
  const worker = world.worker({ ...options, handler: () => new Promise(started.push) });
  // nginx gives its first call to the first broker.
  await worker.events.next(({ kind }) => kind === "connected");
  const { id } = await client.rpc.enqueue({ leaseDuration: ms(5000) });
  const finish = await started.next();
  expect(await brokers[0].stop()).toBe(true);
  await worker.events.next(({ kind }) => kind === "connected");
  finish();
  expect(await client.finished(id)).toMatchObject({ state: JobState.SUCCEEDED, attempt: 1 });
});

test("a browser's calls pass over HTTP/1.1, and the broker learns its address", async ({ world, task, skip }) => {
  const { options, client } = await proxied({ task, skip }, world, "5s");
  const call = (path, headers, body) =>
    new Promise((resolve, reject) => {
      const method = body ? "POST" : "GET";
      const tls = { ...options.tls, checkServerIdentity: () => undefined };
      const all = { host: "jobs.example.com:8443", "content-type": "application/json", ...headers };
      request(
        options.url + path,
        { ...tls, method, headers: all, localAddress: "127.0.0.9", agent: false },
        (response) => resolve(text(response).then((answer) => [response.statusCode, answer])),
      )
        .on("error", reject)
        .end(body);
    });
  const update = (headers) => call("/leasewire.v1.QueueService/UpdateQueue", headers, '{"queue": "mail"}');
  const authorization = `Bearer ${adminKey}`;
  expect(await call("/docs")).toEqual([200, expect.stringContaining("API reference")]);
  expect(await update({})).toEqual([401, expect.stringContaining("unauthenticated")]);
  expect(await update({ authorization, origin: "https://jobs.example.com:8443" })).toEqual([200, expect.any(String)]);
  expect((await client.audit.listAuditEntries({ action: "UpdateQueue" })).entries).toMatchObject([
    { address: "127.0.0.9" },
  ]);
});
