export const profileNames = ["smoke", "steady", "spike"] as const;

export interface Profile {
  /** Every job is due by then. */
  durationMs: number;
  /** How many jobs are due by this time since the start. */
  dueBy(elapsedMs: number): number;
}

export interface ProfileOptions {
  jobs: number;
  /** Jobs a second. */
  rate: number;
  duration: number;
}

const spikeFactor = 10;

export function createProfile(name: (typeof profileNames)[number], { jobs, rate, duration }: ProfileOptions): Profile {
  const steady = (ms: number): number => (rate * Math.min(Math.max(0, ms), duration)) / 1000;
  switch (name) {
    case "smoke":
      return { durationMs: 0, dueBy: () => jobs };
    case "steady":
      return { durationMs: duration, dueBy: (ms) => Math.floor(steady(ms)) };
    case "spike": {
      // The spike is the tenth of the time that follows the first third, which leaves time to see the recovery.
      const extra = (ms: number): number => (spikeFactor - 1) * steady(Math.min(ms - duration / 3, duration / 10));
      return { durationMs: duration, dueBy: (ms) => Math.floor(steady(ms) + extra(ms)) };
    }
  }
}
