import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import type { ServiceImpl } from "@connectrpc/connect";
import type { ScheduleService } from "../gen/leasewire/v1/schedule_pb.ts";
import type { Schedules } from "../schedules/schedules.ts";

export function createScheduleService(schedules: Schedules): ServiceImpl<typeof ScheduleService> {
  return {
    listSchedules: (request) => schedules.list(request),
    getSchedule: async ({ name }) => ({ schedule: await schedules.get(name) }),
    setSchedule: async (request) => ({ schedule: await schedules.set(request) }),
    pauseSchedule: async ({ name }) => ({ schedule: await schedules.setPaused(name, true) }),
    resumeSchedule: async ({ name }) => ({ schedule: await schedules.setPaused(name, false) }),
    runSchedule: async ({ name }) => ({ jobId: await schedules.run(name) }),
    deleteSchedule: ({ name }) => schedules.delete(name).then(() => ({})),
    previewSchedule: async (request) => ({ times: (await schedules.preview(request)).map(timestampFromDate) }),
  };
}
