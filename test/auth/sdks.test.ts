// The Go and Python SDKs with real keys. The conformance suite sees tokens only through a gateway.
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { findManifests, prepare, prepareTimeoutMs } from "../conformance/harness/manifests.ts";
import { createStage } from "../conformance/harness/stage.ts";
import { requireCommand } from "../support/toolchain.ts";
import { test } from "./secured.ts";

const sum = (queue) => ({ queue, type: "add", value: { a: 40, b: 2 } });
const refusal = (code, text = "") => ({ error: { code, message: expect.stringContaining(text) } });

for (const manifest of findManifests({ CONFORMANCE_SDK: "go,python-sync,python-asyncio" })) {
  test(`${manifest.name} does what its keys allow, and no more`, { timeout: prepareTimeoutMs }, async ({
    world,
    admin,
    task,
    skip,
    onTestFailed,
  }) => {
    const context = { task, skip, onTestFailed };
    for (const command of manifest.needs) requireCommand(context, command);
    const sdk = await prepare(manifest, world.folder());
    const own = Object.fromEntries(["folder", "spawn", "defer"].map((name) => [name, world[name].bind(world)]));
    const stage = await createStage(sdk, { ...own, broker: () => admin }, context);
    const programs = [];
    const start = (kind, { token }, options) => {
      programs.push(stage[kind]({ env: { LEASEWIRE_TOKEN: token ?? "" }, ...options }));
      return programs.at(-1);
    };
    const expectEnd = async (worker, code, text) => {
      expect(await worker.next("failed")).toMatchObject(refusal(code, text));
      expect((await worker.child.exited).code).toBe(1);
    };
    const [producerKey, workerKey] = [await admin.key("producer", ["mail"]), await admin.key("worker", ["mail"])];
    const [producer, worker] = [start("producer", producerKey), start("worker", workerKey, { queues: ["mail"] })];

    const { results } = await producer.ask("enqueue_each", { jobs: [sum("mail"), sum("billing"), sum("mail")] });
    expect(results[1]).toEqual(refusal("permission_denied", "billing"));
    for (const { id } of [results[0], results[2]]) {
      expect(await producer.ask("result", { id })).toEqual({ value: { sum: 42 } });
    }
    const hidden = await stage.enqueue("add", undefined, { queue: "billing" });
    expect(await producer.ask("get", { id: hidden.id })).toEqual(refusal("not_found"));
    expect(await producer.ask("purge", { queue: "mail" })).toEqual(refusal("permission_denied"));

    const job = sum("mail");
    expect(await start("producer", workerKey).ask("enqueue", { job })).toEqual(refusal("permission_denied"));
    expect(await start("producer", {}).ask("enqueue", { job })).toEqual(refusal("unauthenticated", "LEASEWIRE_TOKEN"));
    await expectEnd(start("worker", producerKey, { queues: ["mail"] }), "permission_denied");
    await expectEnd(start("worker", workerKey, { queues: ["billing"] }), "permission_denied", "billing");
    await expectEnd(start("worker", {}), "unauthenticated", "LEASEWIRE_TOKEN");
    expect(await admin.job(hidden.id)).toMatchObject({ state: JobState.READY, attempt: 0 });

    const held = await stage.hold({ queue: "mail" });
    await worker.next("started", held);
    for (const { id } of [workerKey, producerKey]) await admin.keys.revokeKey({ id });
    expect(await worker.next("aborted", held)).toMatchObject({ reason: "shutdown" });
    await expectEnd(worker, "unauthenticated", "revoked");
    expect(await producer.ask("await", { id: held.id })).toEqual(refusal("unauthenticated", "revoked"));

    const output = programs.flatMap(({ child }) => [...child.stdout.all, ...child.stderr.all]).join("\n");
    for (const token of [producerKey.token, workerKey.token]) expect(output).not.toContain(token);
  });
}
