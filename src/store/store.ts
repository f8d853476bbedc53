import type { Logger } from "../base/logger.ts";
import { Boss, type BossOptions } from "./boss.ts";
import { ConnectionWatch } from "./connection-watch.ts";
import { connectionConfig, Database } from "./database.ts";
import { Listener } from "./listener.ts";
import { migrate } from "./migrate.ts";
import { Signals } from "./signals.ts";

/** An open, migrated database. The functions in this folder's subfolders work on it. */
export interface Store {
  /** Host, port and database, with no password. */
  readonly address: string;
  readonly database: Database;
  readonly boss: Boss;
  readonly signals: Signals;
  close(): Promise<void>;
}

export async function openStore(options: BossOptions, log: Logger): Promise<Store> {
  const watch = new ConnectionWatch(connectionConfig(options), log);
  const database = new Database(options, watch, log);
  const listener = new Listener(options, watch, log);
  const signals = new Signals(database, listener, options.schema);
  const boss = new Boss(options, watch, listener, (queue) => signals.emit("ready", queue), log);
  const close = async (): Promise<void> => {
    await signals.flush();
    await Promise.all([listener.stop(), boss.stop(), database.close()]);
    await watch.stop();
  };
  try {
    const address = await migrate(options, boss, log);
    await listener.start();
    return { address, database, boss, signals, close };
  } catch (error) {
    await close();
    throw error;
  }
}
