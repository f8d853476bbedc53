import { createInterface } from "node:readline";
import { createClient, EnqueueBatchError, JobFailedError, rawJson } from "@leasewire/sdk";
import { QueueService } from "@leasewire/sdk/api";
import { contentOf, errorOf, fail, options, print } from "./lines.js";

const camelCased = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name.replace(/_(.)/g, (_, letter) => letter.toUpperCase()), value]),
  );

function toNewJob({ payload, value, run_at_ms, retry, ...rest }) {
  const exact = payload?.json === undefined ? payload && Buffer.from(payload.bytes, "base64") : rawJson(payload.json);
  return {
    ...camelCased(rest),
    payload: exact ?? value,
    runAt: run_at_ms && new Date(run_at_ms),
    retry: retry && camelCased(retry),
  };
}

const jobOf = (job) => ({
  id: job.id,
  queue: job.queue,
  type: job.type,
  state: job.state,
  attempt: job.attempt,
  max_attempts: job.maxAttempts,
  priority: job.priority,
  metadata: job.metadata,
  payload: contentOf(job.payloadJson, job.payload),
  result: contentOf(job.resultJson, job.result),
  last_error: job.lastError,
  causes: job.failedAttempts.map(({ cause }) => cause),
  group: job.group,
  ordering_key: job.orderingKey,
  depends_on: job.dependsOn,
  waiting: job.waiting.map(({ kind }) => kind),
});

const answerOf = (result) =>
  result instanceof Error ? { error: errorOf(result) } : { id: result.id, duplicate: result.duplicate };

const commandsOf = (client) => ({
  enqueue: ({ job }) => client.enqueue(toNewJob(job)).then(answerOf),
  enqueue_each: async ({ jobs }) => ({
    results: await Promise.all(jobs.map((job) => client.enqueue(toNewJob(job)).then(answerOf, answerOf))),
  }),
  async enqueue_batch({ jobs }) {
    const results = await client.enqueueBatch(jobs.map(toNewJob)).catch((error) => {
      if (error instanceof EnqueueBatchError) return error.results;
      throw error;
    });
    return { results: results.map(answerOf) };
  },
  get: async (key) => ({ job: jobOf(await client.getJob(camelCased(key))) }),
  await: async ({ id, timeout_ms }) => ({ job: jobOf(await client.awaitJob(id, { timeoutMs: timeout_ms })) }),
  async result({ id }) {
    try {
      return { value: await client.awaitResult(id) };
    } catch (error) {
      if (error instanceof JobFailedError) return { failed: jobOf(error.job) };
      throw error;
    }
  },
  purge: async ({ queue }) => ({ count: Number((await client.service(QueueService).purgeQueue({ queue })).count) }),
});

try {
  const client = createClient({ timeoutMs: options.timeout_ms });
  const commands = commandsOf(client);
  for await (const line of createInterface({ input: process.stdin })) {
    const { op, ...command } = JSON.parse(line);
    print(await commands[op](command).catch(answerOf));
  }
  await client.close();
} catch (error) {
  fail(error);
}
