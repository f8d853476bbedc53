import { once } from "node:events";
import { connect, createServer } from "node:net";
import { Inbox } from "./inbox.ts";

/** A TCP proxy on loopback, in front of a server that the test started, with faults to switch on. */
export class FaultProxy {
  /** The target's URL with this proxy's port. */
  url;
  /** Sees each chunk with its connection. Returning false swallows the chunk. */
  onData = () => true;
  /** The time of each connection that came while it was down. */
  refused = new Inbox();
  #server;
  #pairs = new Set();
  #isDown = false;

  static async start(targetUrl) {
    const proxy = new FaultProxy();
    const url = new URL(targetUrl);
    const [port, host] = [Number(url.port), url.hostname];
    proxy.#server = createServer((client) => proxy.#accept(client, port, host)).listen(0, "127.0.0.1");
    await once(proxy.#server, "listening");
    url.port = proxy.#server.address().port;
    proxy.url = url.href.replace(/\/$/, "");
    return proxy;
  }

  /** Resets the open connections. */
  reset() {
    for (const pair of this.#pairs) pair.reset();
  }

  /** The open connections stay up, and carry nothing from now on. */
  stall() {
    for (const pair of this.#pairs) pair.isStalled = true;
  }

  /** Resets the open connections, and refuses new ones until `up`. */
  down() {
    this.#isDown = true;
    this.reset();
  }

  up() {
    this.#isDown = false;
  }

  async close() {
    this.down();
    await once(this.#server.close(), "close");
  }

  #accept(client, port, host) {
    if (this.#isDown) {
      this.refused.push(performance.now());
      return client.resetAndDestroy();
    }
    const server = connect(port, host);
    const pair = {
      isStalled: false,
      reset: () => {
        this.#pairs.delete(pair);
        client.destroy();
        server.destroy();
      },
    };
    this.#pairs.add(pair);
    for (const [from, to, direction] of [
      [client, server, "request"],
      [server, client, "response"],
    ]) {
      from.setNoDelay(true);
      from.on("data", (chunk) => !pair.isStalled && this.onData(direction, chunk, pair) && to.write(chunk));
      from.on("error", () => {});
      from.on("close", () => pair.isStalled || to.destroySoon());
    }
  }
}
