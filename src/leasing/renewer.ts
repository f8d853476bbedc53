import { create } from "@bufbuild/protobuf";
import { Batcher } from "../base/batcher.ts";
import { checkCount } from "../base/checks.ts";
import { messageOf } from "../base/errors.ts";
import { keptLogLines, type Limits } from "../base/limits.ts";
import { cutToBytes, fitText } from "../base/text.ts";
import { type HeartbeatResponse, HeartbeatResponseSchema } from "../gen/leasewire/v1/broker_pb.ts";
import { RefusedCheckpointSchema, type Renewal, RevocationSchema } from "../gen/leasewire/v1/lease_pb.ts";
import { checkContent, contentLength } from "../model/content.ts";
import { echoToken, parseToken } from "../model/lease-token.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Queryable } from "../store/db/database.ts";
import type { LeaseWrite } from "../store/leases/fence.ts";
import { type RenewDetail, renewLeases } from "../store/leases/fenced-writes.ts";
import { type WriteResult, writeLeases } from "../store/leases/write-leases.ts";
import type { Content } from "../store/rows/job-row.ts";
import { endedLeases } from "./lease-fate.ts";

interface RenewalWrite extends LeaseWrite<RenewDetail> {
  token: string;
}

const renewalOverheadBytes = 300;
/** With this, the refusals of the largest batch fit in one message. */
const maxMessageBytes = 96;

/** Extends leases, and stores what workers report with them. The renewals of all workers share statements. */
export class Renewer {
  readonly #database: Queryable;
  readonly #limits: Limits;
  readonly #batcher: Batcher<RenewalWrite, WriteResult<unknown>>;

  constructor(database: Queryable, limits: Limits) {
    this.#database = database;
    this.#limits = limits;
    this.#batcher = new Batcher({
      write: (writes) => this.#write(writes),
      maxItems: 2000,
      maxBytes: 8 * 1024 * 1024,
      // One at a time, so that a worker's checkpoints are stored in the order that it sent them.
      maxWrites: 1,
      itemsForAnotherWrite: 1,
    });
  }

  /** Throws at once if the batch is too long. Rejects if the renewals may not all be committed. */
  renew(renewals: Renewal[], scope: QueueScope): Promise<HeartbeatResponse> {
    checkCount("renewals", renewals.length, this.#limits.maxBatchSize);
    const response = create(HeartbeatResponseSchema);
    const revoke = (token: string, fate: keyof typeof endedLeases): void => {
      const leaseToken = echoToken(token, this.#limits.maxNameBytes);
      response.revocations.push(create(RevocationSchema, { leaseToken, reason: endedLeases[fate].reason }));
    };
    const writes: (RenewalWrite & { refusal: string | undefined })[] = [];
    let bytes = 0;
    for (const renewal of renewals) {
      const token = renewal.leaseToken;
      const lease = parseToken(token, scope);
      if (!lease) {
        revoke(token, "unknown");
        continue;
      }
      let checkpoint: Content | undefined;
      let refusal: string | undefined;
      try {
        checkpoint = checkContent("checkpoint", renewal.checkpoint.value, this.#limits.maxCheckpointBytes);
      } catch (error) {
        refusal = cutToBytes(messageOf(error), maxMessageBytes);
      }
      const detail = this.#detailOf(renewal, checkpoint);
      writes.push({ token, lease, detail, refusal });
      bytes += renewalOverheadBytes + contentLength(checkpoint) + (detail?.lines?.join().length ?? 0);
    }
    return this.#batcher.submit(writes, bytes).then((results) => {
      writes.forEach(({ token: leaseToken, refusal: message }, index) => {
        const result = results[index] as WriteResult<unknown>;
        if ("error" in result) throw result.error;
        if ("fate" in result) revoke(leaseToken, result.fate);
        else if (message) response.refusedCheckpoints.push(create(RefusedCheckpointSchema, { leaseToken, message }));
      });
      return response;
    });
  }

  flush(): Promise<void> {
    return this.#batcher.flush();
  }

  #detailOf({ progress, logLines }: Renewal, checkpoint: Content | undefined): RenewDetail {
    const { maxLogLineBytes } = this.#limits;
    const detail: RenewDetail = {};
    if (checkpoint) detail.checkpoint = checkpoint;
    if (progress) {
      const fraction = Math.min(1, Math.max(0, progress.fraction || 0));
      detail.progress = { fraction, message: fitText(progress.message, maxLogLineBytes) };
    }
    if (logLines.length > 0) detail.lines = logLines.slice(-keptLogLines).map((line) => fitText(line, maxLogLineBytes));
    return checkpoint || progress || detail.lines ? detail : null;
  }

  async #write(writes: RenewalWrite[]): Promise<WriteResult<unknown>[]> {
    // A statement changes a row once, so the renewals of one lease become one.
    const merged = new Map<string, RenewalWrite>();
    for (const write of writes) {
      const earlier = merged.get(write.token)?.detail;
      merged.set(write.token, earlier ? { ...write, detail: mergeDetails(earlier, write.detail) } : write);
    }
    const results = await writeLeases(this.#database, renewLeases, [...merged.values()]);
    const resultByToken = new Map([...merged.keys()].map((token, index) => [token, results[index]]));
    return writes.map(({ token }) => resultByToken.get(token) as WriteResult<unknown>);
  }
}

function mergeDetails(earlier: NonNullable<RenewDetail>, later: RenewDetail): RenewDetail {
  const detail = { ...earlier, ...later };
  if (earlier.lines && later?.lines) detail.lines = earlier.lines.concat(later.lines).slice(-keptLogLines);
  return detail;
}
