// A request for each unary RPC that needs more than {}. The tests send them all to a broker.
const id = "0193a4f2-7c1e-7b3a-9d52-6f0e8c1b2a47";
const queue = "mail";
const job = { queue, type: "greet", payload: { name: "Ada" } };
const dead = { queues: [queue], state: "JOB_STATE_DEAD" };
const schedule = { name: "nightly" };
const cron = { cron: "30 2 * * *", timeZone: "Europe/London" };
const worker = { workerId: "mailer-1" };
const password = "a long passphrase";

export const examples = {
  Enqueue: { ...job, id, retry: { maxAttempts: 3 } },
  EnqueueBatch: { jobs: [job, { queue, payloadBytes: "aGk=", delay: "90s", dependsOn: [id] }] },
  GetJob: { id },
  AwaitJob: { id },
  Pull: { ...worker, queues: [queue], wait: "20s" },
  Heartbeat: { renewals: [{ leaseToken: "LEASE_TOKEN", progress: { fraction: 0.5 }, logLines: ["halfway"] }] },
  Settle: { outcomes: [{ leaseToken: "LEASE_TOKEN", ack: { resultJson: "42" } }] },

  ListJobs: { filter: { queues: [queue] }, pageSize: 20 },
  GroupDeadJobs: { filter: { queues: [queue] } },
  ListRelatives: { id, relation: "RELATION_CHILDREN" },
  CancelJobs: { selection: { filter: { queues: [queue], type: "greet" } }, dryRun: true },
  RunJobsNow: { selection: { filter: { queues: [queue], state: "JOB_STATE_SCHEDULED" } } },
  RetryJobs: { selection: { filter: dead } },
  DeleteJobs: { selection: { ids: [id] } },

  GetQueue: { queue },
  UpdateQueue: { queue, settings: { concurrencyLimit: 10, rateLimit: { starts: 100, interval: "60s" } } },
  PauseQueue: { queue },
  ResumeQueue: { queue },
  PurgeQueue: { queue, dryRun: true },
  GetQueueHistory: { queue, span: "900s" },
  DeleteQueue: { queue, force: true },

  SetSchedule: { ...schedule, ...cron, job },
  GetSchedule: schedule,
  PauseSchedule: schedule,
  ResumeSchedule: schedule,
  RunSchedule: schedule,
  DeleteSchedule: schedule,
  PreviewSchedule: { ...cron, count: 3 },

  ResizeWorker: { ...worker, capacity: 20 },
  DrainWorker: worker,
  StopWorker: worker,

  UpdateDefaults: { settings: { leaseDuration: "60s" } },

  Register: { username: "grace", password },
  Login: { username: "ada", password },
  RefreshSession: { refreshToken: "REFRESH_TOKEN" },
  ChangePassword: { currentPassword: password, newPassword: "a longer passphrase" },
  CreateKey: { name: "shop", role: "ROLE_PRODUCER", queues: ["mail-*"], expiresIn: "86400s" },
  RevokeKey: { id: "KEY_ID" },
  CreateUser: { username: "ada", password, role: "ROLE_OPERATOR" },
  UpdateUser: { username: "ada", disabled: true },
  DeleteUser: { username: "ada" },
};
