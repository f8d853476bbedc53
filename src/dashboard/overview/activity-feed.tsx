import { useState } from "react";
import { EventKind, EventKindSchema } from "../../gen/leasewire/v1/event_pb.ts";
import { latestEvents, streamStatus } from "../live/feed.ts";
import type { Digest } from "../live/watcher.ts";
import { useAtom } from "../state/atom.ts";
import { nameOf } from "../text/format.ts";
import { Empty, Panel, Scroller } from "../ui/page.tsx";
import { JobLink, When } from "../ui/values.tsx";

const tones: Partial<Record<EventKind, string>> = {
  [EventKind.JOB_ENQUEUED]: "ready",
  [EventKind.JOB_STARTED]: "running",
  [EventKind.JOB_SUCCEEDED]: "succeeded",
  [EventKind.JOB_FAILED]: "retrying",
  [EventKind.JOB_DEAD]: "dead",
  [EventKind.JOB_REDRIVEN]: "ready",
  [EventKind.JOB_HURRIED]: "ready",
};

/** It stands still under the pointer and the focus, or nobody could hit a link in it. */
export function ActivityFeed() {
  const latest = useAtom(latestEvents);
  const isSampling = useAtom(streamStatus) === "sampling";
  const [frozen, setFrozen] = useState<Digest["events"]>();
  const [freeze, unfreeze] = [() => setFrozen(frozen ?? latest), () => setFrozen(undefined)];
  const events = frozen ?? latest;
  return (
    <Panel title="Activity" note={frozen ? "Paused" : isSampling && "A sample: there is too much to show"}>
      <Scroller label="Latest events" className="feed">
        {events.length === 0 && <Empty>Nothing has happened lately.</Empty>}
        <ol onPointerEnter={freeze} onPointerLeave={unfreeze} onFocus={freeze} onBlur={unfreeze}>
          {events.map(({ key, kind, jobId, queue, jobType, workerId, error, time }) => (
            <li key={key}>
              <span className={`dot ${tones[kind] ?? "cancelled"}`}>
                {nameOf(EventKindSchema, kind).replace("job ", "")}
              </span>
              {jobId && <JobLink job={{ id: jobId, queue }} />}
              <span className={error ? "clip error" : "clip faint"} title={error || undefined}>
                {error || [queue, jobType].filter(Boolean).join(" · ") || workerId}
              </span>
              <span className="faint stamp">
                <When time={time} />
              </span>
            </li>
          ))}
        </ol>
      </Scroller>
    </Panel>
  );
}
