// When a worker is idle, most of the time from an enqueue to its handler goes on two round trips and two commits: the
// insert's and the claim's. This runs both in one statement. The claim is the usual one, so it may take other jobs than
// the new ones, and it obeys priorities and a pause as always.

import { type Claim, type ClaimResult, claimJobs } from "../claim/claim-jobs.ts";
import type { Queryable } from "../db/database.ts";
import type { Routine } from "../db/routine.ts";
import { routines } from "../gen/routines.ts";
import { type InsertRow, insertArguments, type NewJob, readInsertRow } from "./insert-jobs.ts";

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
    const [queue, ...rest] = places.splice(routines.insertJobs.parameterCount);
    // The claim's queue is made to depend on the insert's result, so that the insert runs first.
    const rows = await database.query<Row & InsertRow>(
      `SELECT * FROM ${schema}.${routines.insertJobs.functionName}(${places}) i,
        ${schema}.${functionName}(CASE WHEN i.inserted IS NULL THEN ${queue} ELSE ${queue} END, ${rest})`,
      values,
    );
    inserted = rows[0];
    return rows;
  };
  const claimed = await claimJobs({ call }, claim);
  return { isNew: readInsertRow(inserted, jobs), claimed };
}
