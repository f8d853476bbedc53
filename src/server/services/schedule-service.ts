import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import type { ServiceImpl } from "@connectrpc/connect";
import type { ScheduleService } from "../../gen/leasewire/v1/schedule_pb.ts";
import type { Schedules } from "../../schedules/schedules.ts";
import { scopeOf } from "../calls/call-context.ts";

export function createScheduleService(schedules: Schedules): ServiceImpl<typeof ScheduleService> {
  return {
    listSchedules: (request, context) => schedules.list(request, scopeOf(context)),
    getSchedule: async ({ name }, context) => ({ schedule: await schedules.get(name, scopeOf(context)) }),
    setSchedule: async (request, context) => ({ schedule: await schedules.set(request, scopeOf(context)) }),
    pauseSchedule: async ({ name }, context) => ({ schedule: await schedules.setPaused(name, true, scopeOf(context)) }),
    resumeSchedule: async ({ name }, context) => ({
      schedule: await schedules.setPaused(name, false, scopeOf(context)),
    }),
    runSchedule: async ({ name }, context) => ({ jobId: await schedules.run(name, scopeOf(context)) }),
    deleteSchedule: ({ name }, context) => schedules.delete(name, scopeOf(context)).then(() => ({})),
    previewSchedule: async (request) => ({ times: (await schedules.preview(request)).map(timestampFromDate) }),
  };
}
