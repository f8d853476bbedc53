// Each test gets a `world`: a schema of its own, and ways to start things in it. All are stopped afterwards.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { createClient as createRpcClient } from "@connectrpc/connect";
import { createGrpcTransport, Http2SessionManager } from "@connectrpc/connect-node";
import { createClient, createWorker } from "@leasewire/sdk";
import pg from "pg";
import { PgBoss } from "pg-boss";
import { pino } from "pino";
import { test as baseTest, expect, inject } from "vitest";
import { readSettings } from "../../src/cli/common/setting-options.ts";
import { AuditService } from "../../src/gen/leasewire/v1/audit_pb.ts";
import { AuthService, KeyService, UserService } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { BrokerService } from "../../src/gen/leasewire/v1/broker_pb.ts";
import { ConfigService } from "../../src/gen/leasewire/v1/config_pb.ts";
import { EventService } from "../../src/gen/leasewire/v1/event_pb.ts";
import { FleetService } from "../../src/gen/leasewire/v1/fleet_pb.ts";
import { JobService } from "../../src/gen/leasewire/v1/job_service_pb.ts";
import { QueueService } from "../../src/gen/leasewire/v1/queue_pb.ts";
import { ScheduleService } from "../../src/gen/leasewire/v1/schedule_pb.ts";
import { startBroker } from "../../src/server/broker.ts";
import { settingsTable } from "../../src/server/settings.ts";
import { openStore } from "../../src/store/store.ts";
import { Child } from "./child.ts";
import { Inbox } from "./inbox.ts";
import { LeaseStream } from "./lease-stream.ts";
import { ms } from "./messages.ts";
import { FaultProxy } from "./proxy.ts";

export const cliPath = resolve("dist/cli/main.js");
const databaseUrls = inject("databaseUrls");

class World {
  databaseUrl = databaseUrls[Number(process.env.VITEST_POOL_ID) % databaseUrls.length];
  schema = `test_${randomBytes(5).toString("hex")}`;
  /** The log records of the brokers in this process. */
  logs = new Inbox();
  log = pino({ level: "debug" }, { write: (line) => this.logs.push(JSON.parse(line)) });
  #cleanups = [];
  #pool = new pg.Pool({ connectionString: this.databaseUrl, options: `-c search_path=${this.schema}`, max: 4 });

  defer(cleanup) {
    this.#cleanups.unshift(cleanup);
  }

  async sql(text, values) {
    return (await this.#pool.query(text, values)).rows;
  }

  /** A connection of its own, for a transaction. */
  async connection() {
    const client = await this.#pool.connect();
    this.defer(() => client.release(true));
    return client;
  }

  /** A broker in this process. Settings are given as a user would type them. */
  async broker(flags = {}) {
    const base = { port: "0", databaseUrl: this.databaseUrl, schema: this.schema, shutdownGrace: "2s" };
    const broker = await startBroker(readSettings(settingsTable, { ...base, ...flags }, {}), this.log);
    let stopped;
    const stop = () => (stopped ??= broker.stop());
    this.defer(stop);
    return { ...this.connect(broker.url), stop };
  }

  /** A broker in a process of its own. */
  async brokerProcess(args = [], options = {}) {
    const database = options.isEmbedded ? [] : ["--database-url", this.databaseUrl, "--schema", this.schema];
    const child = this.spawn(
      options.node ?? process.execPath,
      [options.cliPath ?? cliPath, "serve", "--port", "0", ...database, ...args],
      options,
    );
    const [url] = /https?:\S+/.exec(await child.stdout.next((line) => line.includes("listens on")));
    return { ...this.connect(url), child };
  }

  /** Generated clients for a broker, over gRPC, with short cuts for what most tests do. */
  connect(url, { token, tls } = {}) {
    const sessionManager = new Http2SessionManager(url, undefined, tls);
    this.defer(() => sessionManager.abort());
    const authorization = token ? { authorization: `Bearer ${token}` } : {};
    const interceptors = token ? [sending(authorization)] : [];
    // The read limit of a default gRPC client.
    const transport = createGrpcTransport({
      baseUrl: url,
      sessionManager,
      interceptors,
      readMaxBytes: 4 * 1024 * 1024 - 1,
    });
    const rpc = createRpcClient(BrokerService, transport);
    const openStream = () => {
      const stream = new LeaseStream(rpc);
      this.defer(() => stream.drop());
      return stream;
    };
    return {
      url,
      transport,
      rpc,
      jobs: createRpcClient(JobService, transport),
      queues: createRpcClient(QueueService, transport),
      schedules: createRpcClient(ScheduleService, transport),
      fleet: createRpcClient(FleetService, transport),
      config: createRpcClient(ConfigService, transport),
      events: createRpcClient(EventService, transport),
      auth: createRpcClient(AuthService, transport),
      keys: createRpcClient(KeyService, transport),
      users: createRpcClient(UserService, transport),
      audit: createRpcClient(AuditService, transport),
      /** Runs a command of the CLI against this broker. */
      cli: (args, options) =>
        this.cli(args, { ...options, env: { LEASEWIRE_URL: url, LEASEWIRE_TOKEN: token, ...options?.env } }),
      openStream,
      async stream(hello = {}) {
        const stream = openStream();
        stream.send("hello", { workerId: "streamer", capacity: 1, ...hello });
        stream.welcome = await stream.next("welcome");
        return stream;
      },
      job: async (id) => (await rpc.getJob({ id })).job,
      finished: async (id) => (await rpc.awaitJob({ id })).job,
      pull: async (request = {}) => (await rpc.pull({ workerId: "puller", wait: ms(20_000), ...request })).jobs,
      settle: async (outcome) => (await rpc.settle({ outcomes: [outcome] })).receipts[0],
      async post(method, body, headers = {}) {
        const response = await fetch(`${url}/leasewire.v1.${method.includes("/") ? "" : "BrokerService/"}${method}`, {
          method: "POST",
          headers: { "content-type": "application/json", ...authorization, ...headers },
          body: body.constructor === Object ? JSON.stringify(body) : body,
        });
        return { status: response.status, body: await response.json() };
      },
    };
  }

  /** The store alone, with no broker at work on it. */
  async store(overrides = {}) {
    const options = { url: this.databaseUrl, schema: this.schema, poolSize: 4, timeoutMs: 20_000, ...overrides };
    const store = await openStore({ ...options, maintenanceIntervalMs: 3_600_000, isWorking: false }, this.log);
    this.defer(() => store.close());
    return store;
  }

  /** Plain pg-boss, on the same schema. Its upkeep runs only when the test calls `supervise`. */
  async boss(options = {}) {
    const intervals = { monitorIntervalSeconds: 1, maintenanceIntervalSeconds: 1 };
    const boss = new PgBoss({
      connectionString: this.databaseUrl,
      schema: this.schema,
      max: 2,
      supervise: false,
      schedule: false,
      ...intervals,
      ...options,
    });
    this.defer(() => boss.stop({ graceful: false }));
    return boss.start();
  }

  /** Has pg-boss expire and delete now whatever it thinks is due. */
  async supervise(boss) {
    await this.sql("UPDATE queue SET monitor_claim_on = NULL, monitor_on = NULL, maintain_on = NULL");
    await boss.supervise();
  }

  client(options) {
    const client = createClient(options);
    this.defer(() => client.close());
    return client;
  }

  /** A running SDK worker. */
  worker(options) {
    const events = new Inbox();
    const worker = createWorker({ onEvent: events.push, ...options });
    const running = worker.run();
    running.catch(() => {});
    this.defer(() => worker.stop({ graceMs: 0 }));
    return { ...worker, events, running };
  }

  spawn(command, args, options) {
    const child = new Child(command, args, options);
    // A broker must get to stop its embedded Postgres.
    this.defer(() => Promise.all([child.kill("SIGCONT"), child.kill()]));
    return child;
  }

  cli(args, options) {
    return this.spawn(process.execPath, [cliPath, ...args], options);
  }

  async proxy(url) {
    const proxy = await FaultProxy.start(url);
    this.defer(() => proxy.close());
    return proxy;
  }

  /** An HTTP server on loopback. Each request arrives with its body, and waits for the test to answer it. */
  async endpoint() {
    const requests = new Inbox();
    const server = createServer(async (request, response) => {
      const answer = (status, headers, body) => response.writeHead(status, headers).end(body);
      requests.push({ path: request.url, headers: request.headers, body: await text(request), answer });
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    this.defer(() => server.close().closeAllConnections());
    return { url: `http://127.0.0.1:${server.address().port}`, requests };
  }

  /** A folder that any user may enter, since a broker that is root runs Postgres as another. */
  folder() {
    const dir = mkdtempSync(join(tmpdir(), "leasewire-test-"));
    chmodSync(dir, 0o755);
    this.defer(() => rmSync(dir, { recursive: true, force: true }));
    return dir;
  }

  /** Errors in a broker's log fail the test, unless it takes them out of here. */
  allowedErrors = ["the database is unavailable"];

  async close() {
    for (const cleanup of this.#cleanups) await cleanup();
    await this.sql(`DROP SCHEMA IF EXISTS ${this.schema} CASCADE`);
    await this.#pool.end();
    expect(this.logs.all.filter(({ level, msg }) => level >= 50 && !this.allowedErrors.includes(msg))).toEqual([]);
  }
}

export const test = baseTest.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
  world: async ({}, use) => {
    const world = new World();
    await use(world);
    await world.close();
  },
  broker: async ({ world }, use) => use(await world.broker()),
});

/** An interceptor that adds headers to every call. */
export function sending(headers) {
  return (next) => (request) => {
    for (const [name, value] of Object.entries(headers)) request.header.set(name, value);
    return next(request);
  };
}

/** Resolves with the error of a call that must fail. */
export function failureOf(call) {
  return call.then(
    (value) => expect.unreachable(`the call succeeded with ${JSON.stringify(value?.$typeName ?? value)}`),
    (error) => error,
  );
}

/** Waits for a state of the database that no event announces. */
export function until(read) {
  return expect.poll(read, { timeout: 20_000, interval: 20 });
}
