import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import type { Duration, Timestamp } from "@bufbuild/protobuf/wkt";
import { type Command, Option } from "commander";
import { type AwaitOptions, type Client, JobFailedError, LeasewireError } from "#sdk";
import { BrokerService, type EnqueueRequest, EnqueueResponseSchema, JobSchema } from "#sdk/api";
import { durationToMs } from "../../base/duration.ts";
import { messageOf } from "../../base/errors.ts";
import { firstLine } from "../../base/text.ts";
import { uuidV7 } from "../../base/uuid.ts";
import { type ClientFlags, clientCommand, withClient } from "../common/client-command.ts";
import { UsageError } from "../common/exit-codes.ts";
import { addJobOptions, type JobFlags, jobOf } from "../common/job-options.ts";
import { formatCount, plural, print, say, showProgress } from "../common/output.ts";
import { each, someText, span, time } from "../common/values.ts";
import { enqueueFile } from "./enqueue-file.ts";
import { formats, type InputOptions } from "./input-file.ts";
import type { FieldOptions } from "./record-fields.ts";

interface Flags extends ClientFlags, JobFlags, Partial<InputOptions>, FieldOptions {
  bytes?: string;
  delay?: Duration;
  runAt?: Timestamp;
  id?: string;
  idempotencyKey?: string;
  uniqueKey?: string;
  orderingKey?: string;
  dependsOn?: string[];
  skipInvalid?: boolean;
  wait?: boolean;
  waitTimeout?: Duration;
}

export function enqueueCommand(): Command {
  const command = clientCommand("enqueue", "enqueue a job, or one for each record of a file", [
    `enqueue mail '{"to": "ada@example.com"}' --type welcome --delay 5m --priority high`,
    `enqueue reports '{"month": "2030-01"}' --wait`,
    "enqueue imports --file customers.csv",
  ]);
  return addJobOptions(command.argument("<queue>").argument("[json]", "the payload"))
    .option("--delay <duration>", "start no sooner than this from now", span)
    .addOption(new Option("--run-at <time>", "start no sooner than this").argParser(time).conflicts("delay"))
    .option("--id <uuid>", "the job's id")
    .option("--idempotency-key <key>", "for 24 hours, a repeat gives the first job")
    .option("--unique-key <key>", "while the first job is unfinished, a repeat gives it")
    .option("--ordering-key <key>", "jobs with one key run one at a time, in order", someText)
    .option("--depends-on <id>", "start only when this job has succeeded; may be repeated", each(String))
    .option("--bytes <file>", "a file, or - for standard input, whose bytes are the payload")
    .addOption(
      new Option("--file <file>", "JSON Lines, a JSON array or CSV, or - for standard input").conflicts([
        "id",
        "idempotencyKey",
        "uniqueKey",
        "bytes",
      ]),
    )
    .addOption(new Option("--format <format>", "if the file's name and start do not show it").choices(formats))
    .option("--encoding <name>", "for a file that is not UTF-8 or UTF-16, such as windows-1252")
    .option("--delimiter <character>", "for CSV that has none of comma, semicolon and tab")
    .addOption(new Option("--group-from <field>", "take each job's group from its record").conflicts("group"))
    .addOption(
      new Option("--ordering-key-from <field>", "take each job's key from its record").conflicts("orderingKey"),
    )
    .option("--skip-invalid", "enqueue a file's good records even if it has bad ones")
    .option("--wait", "wait until the job finishes, and print its result")
    .addOption(
      new Option("--wait-timeout <duration>", "wait, but no longer than this").argParser(span).implies({ wait: true }),
    )
    .action(enqueue);
}

async function enqueue(queue: string, payload: string | undefined, flags: Flags): Promise<void> {
  if (payload !== undefined && (flags.file ?? flags.bytes) !== undefined)
    throw new UsageError("give a payload or a file, not both.");
  if (queue === "") throw new UsageError("the queue's name is empty.");
  if (flags.file === undefined && (flags.groupFrom ?? flags.orderingKeyFrom) !== undefined)
    throw new UsageError("--group-from and --ordering-key-from need a --file.");
  const { orderingKey = "", dependsOn = [] } = flags;
  const job = { ...jobOf(queue, payload, flags), orderingKey, dependsOn };
  if (flags.delay) job.start = { case: "delay", value: flags.delay };
  if (flags.runAt) job.start = { case: "runAt", value: flags.runAt };
  if (flags.bytes !== undefined) job.body = { case: "payloadBytes", value: await readBytes(flags.bytes) };
  const { file } = flags;
  await withClient(flags, (client) =>
    file === undefined ? enqueueOne(client, job, flags) : enqueueMany(client, job, { ...flags, file }),
  );
}

function readBytes(file: string): Promise<Buffer> {
  return (file === "-" ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw new UsageError(`cannot read ${file}: ${messageOf(error)}`);
  });
}

/** The limit on waiting, from now. */
function waitLimit({ waitTimeout }: Flags): () => AwaitOptions {
  const end = waitTimeout && performance.now() + durationToMs(waitTimeout);
  return () => ({ timeoutMs: end && Math.max(100, Math.round(end - performance.now())) });
}

async function enqueueOne(client: Client, job: EnqueueRequest, flags: Flags): Promise<void> {
  const { id = uuidV7(), idempotencyKey = "", uniqueKey = "" } = flags;
  const broker = client.service(BrokerService);
  const response = await broker.enqueue({ ...job, id, idempotencyKey, uniqueKey }, { isRepeatable: true });
  // With an id that was made here, only this command's own retry can be a duplicate of it.
  response.duplicate &&= flags.id !== undefined || response.id !== id;
  if (response.duplicate && !flags.json) console.error("This job is there already, so nothing was enqueued.");
  if (!flags.wait) return print(flags, EnqueueResponseSchema, response, () => console.log(response.id));

  const key = { id: response.id, queue: job.queue };
  showProgress(`Waiting for job ${key.id}`);
  const finished = await client.awaitJob(key, waitLimit(flags)());
  showProgress();
  if (flags.json) print(flags, JobSchema, (await broker.getJob(key)).job ?? {}, () => {});
  else if (finished.resultJson !== undefined) console.log(finished.resultJson.trimEnd());
  else if (finished.result instanceof Uint8Array) process.stdout.write(finished.result);
  if (finished.state !== "succeeded")
    throw new JobFailedError({ ...finished, lastError: firstLine(finished.lastError ?? "") });
}

async function enqueueMany(client: Client, template: EnqueueRequest, flags: Flags & InputOptions): Promise<void> {
  const ids: string[] = [];
  const result = await enqueueFile(client, template, flags, (batch) => flags.wait && ids.push(...batch));
  const summary = `Enqueued ${plural(result.enqueued, "job")}${result.skipped > 0 ? `, and skipped ${formatCount(result.skipped)}` : ""}.`;
  if (!flags.wait) return say(flags, summary, result);

  const limit = waitLimit(flags);
  let succeeded = 0;
  for (const [index, id] of ids.entries()) {
    showProgress(`${formatCount(index)} of ${formatCount(ids.length)} finished`);
    if ((await client.awaitJob({ id, queue: template.queue }, limit())).state === "succeeded") succeeded++;
  }
  showProgress();
  say(flags, `${summary} ${formatCount(succeeded)} succeeded.`, { ...result, succeeded });
  if (succeeded < ids.length)
    throw new LeasewireError("aborted", `${plural(ids.length - succeeded, "job")} died or got cancelled.`);
}
