import type { Rig } from "../harness/rig.ts";
import type { System } from "../harness/systems.ts";

/** From the name of each thing measured, with its unit, to its value. */
export type Figures = Record<string, number>;

export interface Scenario {
  /** What --only matches, such as "drain/pg-boss". */
  name: string;
  /** The column that its figures go in. */
  system: string;
  /** `sized` scales a number of jobs, for a quick run. */
  run(rig: Rig, sized: (jobs: number) => number): Promise<Figures>;
}

/** Makes a scenario that has a fresh system to itself. */
export function scenario<Started extends System>(
  group: string,
  system: string,
  start: (rig: Rig) => Promise<Started>,
  measure: (system: Started, sized: (jobs: number) => number) => Promise<Figures>,
): Scenario {
  return {
    name: `${group}/${system}`,
    system,
    async run(rig, sized) {
      const started = await start(rig);
      try {
        return await measure(started, sized);
      } finally {
        await started.stop();
      }
    },
  };
}
