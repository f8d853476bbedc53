import type { Backoff, LeaseTerms } from "../job-row.ts";

export interface QueueSettings extends Backoff, LeaseTerms {
  maxAttempts: number;
  /** How long succeeded and cancelled jobs are kept. */
  retentionMs: number;
  deleteOnAck: boolean;
}

export interface SettingsChange {
  set: Partial<QueueSettings>;
  reset: (keyof QueueSettings)[];
}

export const builtInSettings: QueueSettings = {
  maxAttempts: 5,
  initialBackoffMs: 1000,
  maxBackoffMs: 3_600_000,
  multiplier: 2,
  leaseMs: 30_000,
  timeoutMs: 0,
  retentionMs: 7 * 86_400_000,
  deleteOnAck: false,
};

export interface Queue {
  name: string;
  /** pg-boss's policy. Leasewire works only with "standard". */
  policy: string;
  createdAt: number;
  isPaused: boolean;
  isAdopted: boolean;
  settings: QueueSettings;
  ownSettings: Partial<QueueSettings>;
  /** The latest full count of its jobs. */
  lastCounts: Record<string, number> | null;
}
