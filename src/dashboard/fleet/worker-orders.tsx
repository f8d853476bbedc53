import { useState } from "react";
import { type Worker, WorkerState } from "../../gen/leasewire/v1/fleet_pb.ts";
import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { plural } from "../text/format.ts";
import type { Inputs } from "../text/inputs.ts";
import { Action } from "../ui/action.tsx";
import { ask } from "../ui/ask.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form } from "../ui/form.tsx";
import { toast } from "../ui/toasts.tsx";

export function WorkerOrders({ worker: { id: workerId, state, capacity, running } }: { worker: Worker }) {
  const [isResizing, setResizing] = useState(false);
  const mayResize = useCan()("resizeWorker");
  if (state === WorkerState.POLLING) return null;

  const drain = () => api.drainWorker({ workerId }).then(() => `Told ${workerId} to drain. Resize it to undo that.`);
  const stop = async (): Promise<string | undefined> => {
    const detail = `It finishes its ${plural(running, "running job")}, and does not reconnect. Nothing here can start it again.`;
    if (!(await ask({ title: `Stop the worker ${workerId}?`, detail, verb: "Stop" }))) return undefined;
    await api.stopWorker({ workerId });
    return `Told ${workerId} to stop.`;
  };
  const resize = async (inputs: Inputs): Promise<void> => {
    const slots = inputs.integer("capacity") ?? capacity;
    await api.resizeWorker({ workerId, capacity: slots });
    toast(`Told ${workerId} to take ${plural(slots, "job")} at once.`);
    setResizing(false);
  };
  return (
    <>
      {mayResize && (
        <button type="button" aria-label={`Resize ${workerId}`} onClick={() => setResizing(true)}>
          Resize
        </button>
      )}
      {state === WorkerState.ACTIVE && (
        <Action needs="drainWorker" label={`Drain ${workerId}`} run={drain}>
          Drain
        </Action>
      )}
      <Action needs="stopWorker" className="danger" label={`Stop ${workerId}`} run={stop}>
        Stop
      </Action>
      {isResizing && (
        <Dialog title={`Resize ${workerId}`} onClose={() => setResizing(false)}>
          <Form submit="Resize" onSubmit={resize}>
            <Field
              label="Slots"
              name="capacity"
              value={capacity}
              hint="How many jobs it takes at once. This also ends a drain"
              required
            />
          </Form>
        </Dialog>
      )}
    </>
  );
}
