import { Link } from "wouter";
import type { Queue } from "../../gen/leasewire/v1/queue_pb.ts";
import { stateNames } from "../jobs/states.ts";
import { sumTotals } from "../text/format.ts";
import { address } from "../ui/addresses.ts";
import { Count } from "../ui/values.tsx";

/** `queue` narrows its links to one queue. */
export function Pipeline({ queues, queue }: { queues: Queue[]; queue?: string }) {
  return (
    <nav className="pipeline panel" aria-label="Jobs by state">
      {stateNames.map((state) => (
        <Link key={state} href={address("/jobs", { state, queue })}>
          <span className={`dot ${state}`}>{state}</span>{" "}
          <b>
            <Count total={sumTotals(queues.map(({ counts }) => counts?.[state]))} />
          </b>
        </Link>
      ))}
    </nav>
  );
}
