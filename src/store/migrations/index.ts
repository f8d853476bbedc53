import { queuesAndKeys } from "./001-queues-and-keys.ts";
import { operations } from "./002-operations.ts";
import { enqueueFunction } from "./003-enqueue-function.ts";
import { flowControl } from "./004-flow-control.ts";
import { access } from "./005-access.ts";
import { jobTypes } from "./006-job-types.ts";

/**
 * Leasewire's own tables. A migration's number is its position, from 1. A released migration never
 * changes: add another. Unqualified names resolve in the broker's schema.
 */
export const migrations: readonly string[] = [
  queuesAndKeys,
  operations,
  enqueueFunction,
  flowControl,
  access,
  jobTypes,
];
