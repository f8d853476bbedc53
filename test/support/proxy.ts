import { once } from "node:events";
import { connect, createServer } from "node:net";
import { Inbox } from "./inbox.ts";

/** A TCP proxy on loopback, in front of a server that the test started, with faults to switch on. */
export class FaultProxy {
  /** The target's URL with this proxy's port. */
  url;
  /** Where new connections go. While it is not set they are refused. */
  targetUrl;
  /** Sees each chunk with its connection. Returning false swallows the chunk. */
  onData = () => true;
  /** The time of each connection that came while it was down. */
  refused = new Inbox();
  connections = new Set();
  #server;
  #isDown = false;
  #isFrozen = false;

  static async start(targetUrl) {
    const proxy = new FaultProxy();
    proxy.targetUrl = targetUrl;
    proxy.#server = createServer((client) => proxy.#accept(client)).listen(0, "127.0.0.1");
    await once(proxy.#server, "listening");
    const url = new URL(targetUrl ?? "http://127.0.0.1");
    url.port = proxy.#server.address().port;
    proxy.url = url.href.replace(/\/$/, "");
    return proxy;
  }

  /** Resets the open connections. */
  reset() {
    for (const connection of this.connections) connection.reset();
  }

  /** The open connections stay up, and carry nothing from now on. */
  stall() {
    for (const connection of this.connections) connection.isStalled = true;
  }

  /** Resets the open connections, and refuses new ones until `up`. */
  down() {
    this.#isDown = true;
    this.reset();
  }

  /** No connection, open or new, carries anything until `up`. Then they go on where they were, as TCP does. */
  freeze() {
    this.#isFrozen = true;
    for (const connection of this.connections) connection.setFrozen(true);
  }

  up() {
    [this.#isDown, this.#isFrozen] = [false, false];
    for (const connection of this.connections) connection.setFrozen(false);
  }

  async close() {
    this.down();
    await once(this.#server.close(), "close");
  }

  #accept(client) {
    if (this.#isDown || !this.targetUrl) {
      this.refused.push(performance.now());
      return client.resetAndDestroy();
    }
    const { port, hostname } = new URL(this.targetUrl);
    const server = connect(Number(port), hostname);
    const sides = [
      [client, server, "request"],
      [server, client, "response"],
    ];
    let isFrozen = this.#isFrozen;
    // A side is not read while the other cannot take more, so a peer that stops reading is felt.
    const pace = () => {
      for (const [from, to] of sides) {
        if (isFrozen || (to.writableNeedDrain && !connection.isStalled)) from.pause();
        else from.resume();
      }
    };
    const connection = {
      isStalled: false,
      setFrozen(value) {
        isFrozen = value;
        pace();
      },
      /** What the server's keepalive does in the end to a stalled connection. The client hears nothing of it. */
      closeServerSide: () => server.destroy(),
      reset() {
        client.destroy();
        server.destroy();
      },
    };
    this.connections.add(connection);
    for (const [from, to, direction] of sides) {
      from.setNoDelay(true);
      from.on("data", (chunk) => {
        if (!connection.isStalled && this.onData(direction, chunk, connection) && !to.write(chunk)) pace();
      });
      from.on("drain", pace).on("error", () => {});
      from.on("close", () => {
        if (!connection.isStalled) to.destroySoon();
        if (to.destroyed) this.connections.delete(connection);
        pace();
      });
    }
    pace();
  }
}
