import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { openCluster, superuser } from "../../../src/store/embedded/data-folder.ts";
import { freePort, spawnPostmaster, stopPostmaster } from "../../../src/store/embedded/postmaster.ts";

/** A Postgres of the run's own, which it may crash. */
export class Postgres {
  url;
  process;
  #cluster;
  #port;

  static async create(dataDir) {
    const postgres = new Postgres();
    [postgres.#cluster, postgres.#port] = [await openCluster(dataDir), await freePort()];
    postgres.url = `postgres://${superuser}:${postgres.#cluster.password}@127.0.0.1:${postgres.#port}/postgres?sslmode=disable`;
    await postgres.start();
    return postgres;
  }

  /** Resolves when it has recovered, and answers. */
  async start() {
    for (const end = performance.now() + 120_000; ; await sleep(20)) {
      // A new server exits at once while processes of the killed one remain.
      this.process ??= spawnPostmaster(this.#cluster, this.#port).once("exit", () => {
        this.process = undefined;
      });
      try {
        return void (await this.sql("SELECT"));
      } catch (error) {
        if (performance.now() > end) throw error;
      }
    }
  }

  /** kill -9 of the server and of all its processes. */
  async crash() {
    const { pid } = this.process;
    const exited = once(this.process, "exit");
    this.process.ref();
    // A stopped server starts no process and reaps none, so each of these ids is still its child's.
    process.kill(pid, "SIGSTOP");
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g);
    for (const victim of [...children, pid]) process.kill(Number(victim), "SIGKILL");
    await exited;
  }

  /** A connection past the proxies, for the caller to end. */
  async connect() {
    const client = new pg.Client({ connectionString: this.url, options: "-c search_path=leasewire" });
    client.on("error", () => {});
    await client.connect();
    return client;
  }

  async sql(text, values) {
    const client = await this.connect();
    try {
      return (await client.query(text, values)).rows;
    } finally {
      await client.end();
    }
  }

  close() {
    return stopPostmaster(this.#cluster);
  }
}
