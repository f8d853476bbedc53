import type { WorkerEvent } from "./thread-messages.ts";

/** The default `onEvent`. An outage takes two lines, however many tries it takes. */
export function createEventLogger(): (event: WorkerEvent) => void {
  let isDown = false;
  const warn = (text: string): void => console.error(`leasewire: ${text}`);
  return (event) => {
    switch (event.kind) {
      case "connected":
        if (isDown) warn(`connected to ${event.url}`);
        isDown = false;
        return;
      case "disconnected":
        if (!isDown) warn(`${event.message}; trying again until a broker answers`);
        isDown = true;
        return;
      case "lease_lost":
        return warn(`job ${event.jobId} lost its lease: ${event.message}`);
      case "handler_abandoned":
        return warn(
          `the handler of job ${event.jobId} ignores its signal, and no longer counts against the concurrency`,
        );
      case "outcomes_unconfirmed":
        return warn(`stopped with ${event.count} outcomes unconfirmed; their jobs may run again`);
    }
  };
}
