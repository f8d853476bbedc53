import { type Limits, parentFrameBytes } from "../base/limits.ts";
import type { Parent as ParentMessage } from "../gen/leasewire/v1/lease_pb.ts";
import { toContentOneof } from "../model/content.ts";
import type { Queryable } from "../store/database.ts";
import { readParents } from "../store/flow/parents-read.ts";
import type { Parcel } from "./leased-job.ts";

/** Many children of a parent with a large result each get their copy, so a claim takes only this many messages' worth. */
const maxMessagesOfClaim = 4;

/** Adds their parents to those of a claim's parcels that have some. Returns the parcels for which there was no room. */
export async function addParents(
  database: Queryable,
  queue: string,
  parcels: Parcel[],
  limits: Limits,
): Promise<Parcel[]> {
  const children = parcels.filter((parcel) => parcel.parentCount > 0);
  if (children.length === 0) return [];
  const wanted = children.map(({ lease, bytes, parentCount }) => ({
    id: lease.id,
    budget: Math.max(0, limits.maxResponseBytes - 1 - bytes - parentCount * parentFrameBytes(limits)),
  }));
  const found = await readParents(database, queue, wanted, maxMessagesOfClaim * limits.maxResponseBytes);
  found.forEach((parents, index) => {
    const parcel = children[index] as Parcel;
    parcel.job.parents = parents.map(({ id, queue, type, result, isOmitted }): ParentMessage => {
      const content = toContentOneof("result", result);
      parcel.bytes += parentFrameBytes(limits) + Buffer.byteLength(content.value ?? "");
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
