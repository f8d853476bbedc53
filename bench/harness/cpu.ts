import { readdirSync, readFileSync } from "node:fs";

/** Linux counts processor time in hundredths of a second. */
const microsPerTick = 10_000;

/** The processor time of a process and of its children, ended or not, in microseconds. */
export function cpuMicros(pid: number): number {
  let ticks = 0;
  for (const entry of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    try {
      const stat = readFileSync(`/proc/${entry}/stat`, "utf8");
      const fields = stat
        .slice(stat.lastIndexOf(")") + 2)
        .split(" ")
        .map(Number);
      if (Number(entry) === pid || fields[1] === pid) ticks += fields.slice(11, 15).reduce((sum, value) => sum + value);
    } catch {
      // It ended meanwhile, and now counts in its parent.
    }
  }
  return ticks * microsPerTick;
}
