// A file is read to its end before anything is enqueued, so that a bad record stops all of it. Meanwhile the good
// records wait in a temporary file: standard input can be read only once, and a file may be larger than memory.
import { mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Client, type ErrorCode, LeasewireError } from "#sdk";
import { BrokerService, ConfigService, type EnqueueRequest, type Limits } from "#sdk/api";
import { maxDependenciesOfBatch } from "../../base/limits.ts";
import { uuidV7 } from "../../base/uuid.ts";
import { UsageError } from "../common/exit-codes.ts";
import { formatCount, inert, plural, showProgress } from "../common/output.ts";
import { type InputOptions, readRecords } from "./input-file.ts";
import { type FieldOptions, fieldsOfRecord, type RecordFields } from "./record-fields.ts";

export interface FileResult {
  enqueued: number;
  skipped: number;
}

interface Batch {
  /** The line of its first record. */
  line: number;
  records: ({ json: string } & RecordFields)[];
}

const maxBatchJobs = 1000;
const maxProblemsShown = 20;
/** The most that a job adds to a request beside its payload and metadata. */
const jobOverheadBytes = 3000;

export async function enqueueFile(
  client: Client,
  template: EnqueueRequest,
  options: InputOptions & FieldOptions & { skipInvalid?: boolean },
  onEnqueued: (ids: string[]) => void,
): Promise<FileResult> {
  const limits = (await client.service(ConfigService).getConfig({})).limits as Limits;
  const dir = await mkdtemp(join(tmpdir(), "leasewire-"));
  const spool = await open(join(dir, "batches"), "w+");
  // Removed while it is open, it cannot be left behind.
  await rm(dir, { recursive: true, force: true });
  try {
    const overheadBytes =
      jobOverheadBytes + Buffer.byteLength(JSON.stringify([template.metadata, template.dependsOn])) * 2;
    const maxBatchSize = Math.min(
      maxBatchJobs,
      limits.maxBatchSize,
      Math.floor(maxDependenciesOfBatch / template.dependsOn.length),
    );
    const { total, skipped } = await check(options, { ...limits, maxBatchSize }, overheadBytes, (batch) =>
      spool.appendFile(`${JSON.stringify(batch)}\n`),
    );
    if (skipped > 0 && !options.skipInvalid) {
      throw new UsageError(
        `nothing was enqueued, because of ${plural(skipped, "bad record")}. Mend the file, or add --skip-invalid.`,
      );
    }
    let enqueued = 0;
    for await (const text of spool.readLines({ start: 0, autoClose: false })) {
      const batch: Batch = JSON.parse(text);
      onEnqueued(await send(client, template, batch, enqueued));
      enqueued += batch.records.length;
      showProgress(`Enqueued ${formatCount(enqueued)} of ${formatCount(total)}`);
    }
    return { enqueued, skipped };
  } finally {
    showProgress();
    await spool.close();
  }
}

async function check(
  options: InputOptions & FieldOptions,
  limits: Limits,
  overheadBytes: number,
  keep: (batch: Batch) => Promise<void>,
): Promise<{ total: number; skipped: number }> {
  const name = options.file === "-" ? "standard input" : options.file;
  let [total, skipped, room] = [0, 0, 0];
  let batch: Batch | undefined;
  for await (const read of readRecords(options)) {
    const bytes = "json" in read ? Buffer.byteLength(read.json) : 0;
    const record: Batch["records"][number] | { problem: string } =
      "problem" in read
        ? read
        : bytes > limits.maxPayloadBytes
          ? { problem: `it is ${bytes} bytes; the limit is ${limits.maxPayloadBytes}` }
          : { json: read.json, ...fieldsOfRecord(read.json, options, limits.maxNameBytes) };
    if ("problem" in record) {
      showProgress();
      // Records that are skipped are all named, since the user needs to know which.
      if (++skipped <= maxProblemsShown || "skipInvalid" in options)
        console.error(inert(`${name}, line ${read.line}: ${record.problem}`));
      continue;
    }
    if (!batch || batch.records.length === limits.maxBatchSize || bytes + overheadBytes > room) {
      if (batch) await keep(batch);
      [batch, room] = [{ line: read.line, records: [] }, limits.maxRequestBytes];
      showProgress(`Checked ${plural(total, "record")}`);
    }
    batch.records.push(record);
    room -= bytes + overheadBytes;
    total++;
  }
  if (batch) await keep(batch);
  return { total, skipped };
}

async function send(
  client: Client,
  template: EnqueueRequest,
  { line, records }: Batch,
  before: number,
): Promise<string[]> {
  const jobs = records.map(({ json: value, ...fields }) => ({
    ...template,
    ...fields,
    id: uuidV7(),
    body: { case: "payloadJson", value } as const,
  }));
  try {
    const { results } = await client.service(BrokerService).enqueueBatch({ jobs }, { isRepeatable: true });
    // The payloads are checked, so an error lies in the options, and is the same for every job.
    const error = results.find((result) => result.error)?.error;
    if (error) throw new LeasewireError(error.code as ErrorCode, error.message);
    return results.map(({ id }) => id);
  } catch (error) {
    if (before === 0 || !(error instanceof LeasewireError)) throw error;
    showProgress();
    console.error(
      `The ${plural(before, "job")} before line ${line} are enqueued. The ${formatCount(records.length)} from there on may be, and the rest are not.`,
    );
    throw error;
  }
}
