// For an idle worker, most of the way from an enqueue to its handler is two round trips and two commits.
// This makes them one. The claim is the usual one, so priority and pause hold as they always do.
import type { Queryable } from "../database.ts";
import { type Claim, type ClaimResult, claimJobs } from "../leases/jobs-claim.ts";
import type { Routine } from "../routine.ts";
import { type InsertRow, insertArguments, insertRoutine, type NewJob, readInsertRow } from "./jobs-insert.ts";

export interface InsertedAndClaimed {
  isNew: boolean[];
  claimed: ClaimResult;
}

export async function insertAndClaim(database: Queryable, jobs: NewJob[], claim: Claim): Promise<InsertedAndClaimed> {
  const { schema } = database;
  let inserted: InsertRow | undefined;
  const call = async <Row>({ functionName }: Routine<Row>, claimValues: unknown[]): Promise<Row[]> => {
    const values = [...insertArguments(jobs), ...claimValues];
    const places = values.map((_, index) => `$${index + 1}`);
    const [queue, ...rest] = places.splice(insertRoutine.parameterCount);
    // The claim's queue is made to depend on the insert's result, so that the insert runs first.
    const rows = await database.query<Row & InsertRow>(
      `SELECT * FROM ${schema}.${insertRoutine.functionName}(${places}) i,
        ${schema}.${functionName}(CASE WHEN i.inserted IS NULL THEN ${queue} ELSE ${queue} END, ${rest})`,
      values,
    );
    inserted = rows[0];
    return rows;
  };
  const claimed = await claimJobs({ call }, claim);
  return { isNew: readInsertRow(inserted, jobs), claimed };
}
