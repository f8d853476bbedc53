import { queuesAndKeys } from "./001-queues-and-keys.ts";

/**
 * Leasewire's own tables. A migration's number is its position, from 1. A released migration never
 * changes: add another. Unqualified names resolve in the broker's schema.
 */
export const migrations: readonly string[] = [queuesAndKeys];
