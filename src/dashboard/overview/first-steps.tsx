import { useCaller } from "../api/caller.ts";
import { Copyable } from "../ui/action.tsx";
import { Panel } from "../ui/page.tsx";

export function FirstSteps() {
  const { isAuthRequired } = useCaller();
  const enqueue = [
    `curl ${location.origin}/leasewire.v1.BrokerService/Enqueue`,
    ...(isAuthRequired ? [`-H "authorization: Bearer $LEASEWIRE_TOKEN"`] : []),
    `-H 'content-type: application/json' -d '{"type": "greet", "payload": {"name": "Ada"}}'`,
  ];
  return (
    <Panel title="No jobs yet" note="This page changes as soon as there is one">
      <div className="padded stack">
        {isAuthRequired && (
          <p>
            Both commands need an API key in <code>LEASEWIRE_TOKEN</code>: a producer's, and then a worker's.
          </p>
        )}
        <h3>1. Enqueue a job</h3>
        <Copyable what="the command for a first job" text={enqueue.join(" \\\n  ")} />
        <h3>2. Start a worker</h3>
        <Copyable
          what="the command for a first worker"
          text={`leasewire worker start --url ${location.origin} -- cat`}
        />
        <p className="faint">
          It runs <code>cat</code> for each job, so the payload comes back as the result. In a clone,{" "}
          <code>leasewire</code> is <code>npm run -s leasewire --</code>.
        </p>
      </div>
    </Panel>
  );
}
