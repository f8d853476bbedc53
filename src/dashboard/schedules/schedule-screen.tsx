import { timestampMs } from "@bufbuild/protobuf/wkt";
import { Code } from "@connectrpc/connect";
import { useEffect, useState } from "react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import { MissedRuns, type Schedule } from "../../gen/leasewire/v1/schedule_pb.ts";
import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { hasCode } from "../api/errors.ts";
import { JobFields, OptionFields, PayloadFields } from "../enqueue/job-fields.tsx";
import { readPayload, readTemplate } from "../enqueue/job-inputs.ts";
import { refreshAll, useLive } from "../live/use-live.ts";
import { InputError, type Inputs } from "../text/inputs.ts";
import { address, useParams } from "../ui/addresses.ts";
import { Field, Fields, Form } from "../ui/form.tsx";
import { Empty, Loaded, Page, Panel } from "../ui/page.tsx";
import { toast } from "../ui/toasts.tsx";
import { Badge, When } from "../ui/values.tsx";
import { ScheduleActions } from "./schedule-actions.tsx";

const typingPauseMs = 300;
const timeZones = ["UTC", ...Intl.supportedValuesOf("timeZone").filter((zone) => zone !== "UTC")];
const missedRuns = { [MissedRuns.SKIP]: "skip them", [MissedRuns.ONCE]: "run once for them all" };

export function ScheduleScreen() {
  const name = useParams().get("name") ?? "";
  const query = useLive(["schedule", name], (signal) => api.getSchedule({ name }, { signal }), {
    isEnabled: name !== "",
    isPaused: true,
  });
  if (!name)
    return (
      <Page title="New schedule">
        <Editor />
      </Page>
    );
  const schedule = query.data?.schedule;
  const actions = schedule && (
    <>
      <Link className="button" href={address("/jobs", { schedule: name })}>
        Its jobs
      </Link>
      <ScheduleActions schedule={schedule} />
    </>
  );
  return (
    <Page title={name} note={schedule?.paused && <Badge tone="blocked">paused</Badge>} actions={actions}>
      <Loaded query={query}>{() => <Editor key={name} schedule={schedule} />}</Loaded>
    </Page>
  );
}

/** SetSchedule replaces a schedule of the same name, which "New" must not do unasked. */
async function requireNew(name: string): Promise<void> {
  try {
    await api.getSchedule({ name });
  } catch (error) {
    if (hasCode(error, Code.NotFound)) return;
    throw error;
  }
  throw new InputError("name", "is taken by another schedule");
}

function Editor({ schedule }: { schedule?: Schedule }) {
  const [timing, setTiming] = useState({ cron: schedule?.cron ?? "", timeZone: schedule?.timeZone ?? "UTC" });
  const timingOf = (inputs: Inputs) => ({ cron: inputs.text("cron"), timeZone: inputs.text("time_zone") || "UTC" });
  const save = async (inputs: Inputs): Promise<void> => {
    const [name, job] = [
      schedule?.name ?? inputs.text("name"),
      { ...readTemplate(inputs, schedule?.job), body: readPayload(inputs) },
    ];
    if (!schedule) await requireNew(name);
    await api.setSchedule({ name, ...timingOf(inputs), missedRuns: inputs.integer("missed_runs") as MissedRuns, job });
    toast(`Saved ${name}.`);
    await refreshAll();
    navigate("/schedules");
  };
  return (
    <div className="split">
      <div className="panel">
        <Form
          submit={useCan()("setSchedule") ? "Save schedule" : undefined}
          onSubmit={save}
          onInput={(inputs) => setTiming(timingOf(inputs))}
        >
          <Fields title="When">
            {!schedule && <Field label="Name" name="name" hint="Letters, digits and _ - . /" required />}
            <Field
              label="Cron"
              name="cron"
              value={schedule?.cron}
              placeholder="0 9 * * 1-5"
              hint="Five fields, six with seconds, or @hourly"
              required
            />
            <Field
              label="Time zone"
              name="time_zone"
              value={schedule?.timeZone}
              placeholder="UTC"
              suggestions={timeZones}
            />
            <Field
              label="Runs missed in an outage"
              name="missed_runs"
              value={schedule?.missedRuns}
              options={missedRuns}
            />
          </Fields>
          <JobFields job={schedule?.job}>
            <PayloadFields body={schedule?.job?.body} />
          </JobFields>
          <OptionFields job={schedule?.job} />
        </Form>
      </div>
      <Preview {...timing} />
    </div>
  );
}

function Preview({ cron, timeZone }: { cron: string; timeZone: string }) {
  const [asked, setAsked] = useState({ cron, timeZone });
  useEffect(() => {
    const timer = setTimeout(() => setAsked({ cron, timeZone }), typingPauseMs);
    return () => clearTimeout(timer);
  }, [cron, timeZone]);
  const read = async (signal: AbortSignal) => {
    const { times } = await api.previewSchedule({ ...asked, count: 8 }, { signal });
    const clock = new Intl.DateTimeFormat("en-GB", {
      dateStyle: "full",
      timeStyle: "medium",
      timeZone: asked.timeZone,
    });
    return times.map((time) => ({ time, text: clock.format(timestampMs(time)) }));
  };
  const preview = useLive(["preview", asked], read, { busyMs: 5000, isEnabled: asked.cron !== "" });
  return (
    <Panel title="Next runs" note={asked.timeZone}>
      {asked.cron ? (
        <Loaded query={preview}>
          {(runs) => (
            <ol className="runs">
              {runs.map(({ time, text }) => (
                <li key={time.seconds}>
                  {text}{" "}
                  <span className="faint stamp">
                    <When time={time} />
                  </span>
                </li>
              ))}
            </ol>
          )}
        </Loaded>
      ) : (
        <Empty>Type a cron expression to see them.</Empty>
      )}
    </Panel>
  );
}
