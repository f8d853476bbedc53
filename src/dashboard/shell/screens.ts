import {
  CalendarClock,
  CirclePlus,
  Cpu,
  KeyRound,
  Layers,
  LayoutDashboard,
  List,
  type LucideIcon,
  OctagonX,
  ScrollText,
  SlidersHorizontal,
  Users,
} from "lucide-react";
import type { ComponentType } from "react";
import { AccountScreen } from "../access/account-screen.tsx";
import { AuditScreen } from "../access/audit-screen.tsx";
import { KeysScreen } from "../access/keys-screen.tsx";
import { UsersScreen } from "../access/users-screen.tsx";
import type { Method } from "../api/api.ts";
import { EnqueueScreen } from "../enqueue/enqueue-screen.tsx";
import { FleetScreen } from "../fleet/fleet-screen.tsx";
import { JobScreen } from "../job/job-screen.tsx";
import { DeadLettersScreen } from "../jobs/dead-letters-screen.tsx";
import { JobsScreen } from "../jobs/jobs-screen.tsx";
import { OverviewScreen } from "../overview/overview-screen.tsx";
import { DefaultsScreen } from "../queues/defaults-screen.tsx";
import { QueueScreen } from "../queues/queue-screen.tsx";
import { QueuesScreen } from "../queues/queues-screen.tsx";
import { ScheduleScreen } from "../schedules/schedule-screen.tsx";
import { SchedulesScreen } from "../schedules/schedules-screen.tsx";

export interface Screen {
  /** The broker serves the page only at the paths that src/server/http/static-files.ts lists. */
  path: string;
  component: ComponentType;
  needs: Method;
  /** `key` follows "g" on the keyboard. */
  menu?: { label: string; icon: LucideIcon; key: string; startsGroup?: true };
  /** The path of the menu's entry that it belongs to. */
  under?: string;
}

export const screens: Screen[] = [
  {
    path: "/",
    component: OverviewScreen,
    needs: "listQueues",
    menu: { label: "Overview", icon: LayoutDashboard, key: "o" },
  },
  { path: "/queues", component: QueuesScreen, needs: "listQueues", menu: { label: "Queues", icon: Layers, key: "q" } },
  { path: "/queue", component: QueueScreen, needs: "getQueue", under: "/queues" },
  { path: "/jobs", component: JobsScreen, needs: "listJobs", menu: { label: "Jobs", icon: List, key: "j" } },
  { path: "/jobs/:id", component: JobScreen, needs: "getJob", under: "/jobs" },
  {
    path: "/dead-letters",
    component: DeadLettersScreen,
    needs: "groupDeadJobs",
    menu: { label: "Dead letters", icon: OctagonX, key: "d" },
  },
  { path: "/workers", component: FleetScreen, needs: "listWorkers", menu: { label: "Workers", icon: Cpu, key: "w" } },
  {
    path: "/schedules",
    component: SchedulesScreen,
    needs: "listSchedules",
    menu: { label: "Schedules", icon: CalendarClock, key: "s" },
  },
  { path: "/schedule", component: ScheduleScreen, needs: "getSchedule", under: "/schedules" },
  {
    path: "/enqueue",
    component: EnqueueScreen,
    needs: "enqueue",
    menu: { label: "Enqueue", icon: CirclePlus, key: "e" },
  },
  {
    path: "/defaults",
    component: DefaultsScreen,
    needs: "getConfig",
    menu: { label: "Defaults", icon: SlidersHorizontal, key: "f", startsGroup: true },
  },
  { path: "/keys", component: KeysScreen, needs: "listKeys", menu: { label: "API keys", icon: KeyRound, key: "k" } },
  { path: "/users", component: UsersScreen, needs: "listUsers", menu: { label: "Users", icon: Users, key: "u" } },
  {
    path: "/audit",
    component: AuditScreen,
    needs: "listAuditEntries",
    menu: { label: "Audit log", icon: ScrollText, key: "a" },
  },
  { path: "/account", component: AccountScreen, needs: "whoAmI" },
];
