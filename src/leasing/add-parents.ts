import { type Limits, parentFrameBytes } from "../base/limits.ts";
import type { Parent as ParentMessage } from "../gen/leasewire/v1/lease_pb.ts";
import { toContentOneof } from "../model/content.ts";
import type { Queryable } from "../store/db/database.ts";
import { readParents } from "../store/flow/read-relatives.ts";
import type { OutgoingJob } from "./outgoing-job.ts";

/**
 * Each child gets its own copy of a parent's result. So that many children of a parent with a large result cannot fill
 * the broker's memory, a claim reads only as much as this many messages can hold.
 */
const maxMessagesOfClaim = 4;

/** Adds its parents to each claimed job that has some. Returns the jobs for whose parents there was no room. */
export async function addParents(
  database: Queryable,
  queue: string,
  outgoingJobs: OutgoingJob[],
  limits: Limits,
): Promise<OutgoingJob[]> {
  const children = outgoingJobs.filter((outgoing) => outgoing.parentCount > 0);
  if (children.length === 0) return [];
  const wanted = children.map(({ lease, bytes, parentCount }) => ({
    id: lease.id,
    budget: Math.max(0, limits.maxResponseBytes - 1 - bytes - parentCount * parentFrameBytes(limits)),
  }));
  const found = await readParents(database, queue, wanted, maxMessagesOfClaim * limits.maxResponseBytes);
  found.forEach((parents, index) => {
    const outgoing = children[index] as OutgoingJob;
    outgoing.job.parents = parents.map(({ id, queue, type, result, isOmitted }): ParentMessage => {
      const content = toContentOneof("result", result);
      outgoing.bytes += parentFrameBytes(limits) + Buffer.byteLength(content.value ?? "");
      return {
        $typeName: "leasewire.v1.Parent",
        id,
        queue,
        type: type ?? "",
        result: content,
        resultOmitted: isOmitted,
      };
    });
  });
  return children.slice(found.length);
}
