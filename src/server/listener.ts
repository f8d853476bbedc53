import { once } from "node:events";
import { createServer as createHttp1Server } from "node:http";
import { createServer as createHttp2Server, type ServerHttp2Session } from "node:http2";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import type { connectNodeAdapter } from "@connectrpc/connect-node";
import { codeOf, messageOf, SetupError } from "../base/errors.ts";
import { detectHttpVersion } from "./http-version.ts";

export type RequestHandler = ReturnType<typeof connectNodeAdapter>;

const keepAliveMs = 15_000;

/** One port for HTTP/1.1 and cleartext HTTP/2. Until it has a handler, requests wait. */
export class Listener {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  readonly #sessions = new Set<ServerHttp2Session>();
  readonly #firstHandler = Promise.withResolvers<RequestHandler>();
  #handler: RequestHandler | undefined;
  #openCalls = 0;
  #onIdle: (() => void) | undefined;

  constructor() {
    const handle: RequestHandler = (request, response) => this.#handle(request, response);
    // maxSessionMemory is in megabytes. A session that goes over it refuses new streams, and the default of 10
    // is less than one large request.
    const http2 = createHttp2Server({ maxSessionMemory: 256 }, handle);
    http2.on("session", (session) => {
      this.#sessions.add(session);
      session.once("close", () => this.#sessions.delete(session));
    });
    const http1 = createHttp1Server(handle);
    // An HTTP/1.1 server starts the timers for slow requests only when it hears that it listens.
    http1.emit("listening");
    // Without noDelay, every call stalls for about 40 ms.
    this.#server = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: keepAliveMs }, (socket) => {
      this.#sockets.add(socket);
      socket.once("close", () => this.#sockets.delete(socket));
      detectHttpVersion(socket, (version) => (version === 2 ? http2 : http1).emit("connection", socket));
    });
    this.#server.once("close", () => http1.close());
  }

  /** Returns the URL that it listens on. */
  async listen(host: string, port: number): Promise<string> {
    try {
      await once(this.#server.listen(port, host), "listening");
    } catch (error) {
      throw explain(error, host, port);
    }
    return `http://${host.includes(":") ? `[${host}]` : host}:${(this.#server.address() as AddressInfo).port}`;
  }

  serve(handler: RequestHandler): void {
    this.#handler = handler;
    this.#firstHandler.resolve(handler);
  }

  /** Takes no new connections, and resolves when the open calls have been answered. */
  async drain(): Promise<void> {
    this.#server.close();
    for (const session of this.#sessions) session.close();
    if (this.#openCalls > 0) {
      await new Promise<void>((resolve) => {
        this.#onIdle = resolve;
      });
    }
  }

  /** Closes every connection, after what has been written to it. */
  close(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroySoon();
  }

  #handle(...[request, response]: Parameters<RequestHandler>): void {
    this.#openCalls++;
    response.once("close", () => {
      if (--this.#openCalls === 0) this.#onIdle?.();
    });
    if (this.#handler) this.#call(this.#handler, request, response);
    else this.#firstHandler.promise.then((handler) => this.#call(handler, request, response));
  }

  #call(handler: RequestHandler, ...[request, response]: Parameters<RequestHandler>): void {
    try {
      handler(request, response);
    } catch {
      // The adapter throws when it cannot make a URL or headers from a request. That must not end the process.
      response.statusCode = 400;
      response.end();
    }
  }
}

function explain(error: unknown, host: string, port: number): SetupError {
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return new SetupError(
        `port ${port} on ${host} is in use. Stop what listens there, or choose another with --port.`,
      );
    case "EACCES":
      return new SetupError(`this user may not listen on port ${port}. Choose one above 1023 with --port.`);
    default:
      return new SetupError(`cannot listen on ${host}: ${messageOf(error)}. Give --host an address of this machine.`);
  }
}
