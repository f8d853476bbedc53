import { randomBytes } from "node:crypto";
import { Code } from "@connectrpc/connect";
import { Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { test as baseTest, failureOf } from "../support/world.ts";

export const adminKey = randomBytes(24).toString("hex");
export const password = "correct horse battery";

/** A broker that needs tokens. Its clients are an admin's. */
export async function securedBroker(world, flags = {}) {
  const broker = await world.broker({ auth: "required", adminKey, ...flags });
  const url = broker.url.replace("0.0.0.0", "127.0.0.1");
  const as = (token) => ({ ...world.connect(url, { token }), token });
  const admin = as(adminKey);
  return {
    ...admin,
    stop: broker.stop,
    as,
    stranger: as(undefined),
    /** The clients of a new key. */
    async key(role, queues = [], more = {}) {
      const { key, token } = await admin.keys.createKey({
        name: role,
        role: Role[role.toUpperCase()],
        queues,
        ...more,
      });
      return { ...as(token), id: key.id };
    },
    /** The clients of a new session. */
    async login(username, given = password) {
      const { tokens } = await as(undefined).auth.login({ username, password: given });
      return { ...as(tokens.accessToken), tokens };
    },
  };
}

export const test = baseTest.extend({ admin: async ({ world }, use) => use(await securedBroker(world)) });

/** The name of the code that a call fails with. */
export async function codeOf(call) {
  return Code[(await failureOf(call)).code];
}

/** Opens a stream of events, and resolves once it is open. `ended` has its error. */
export async function watch(client, request = {}) {
  const responses = client.events.watchEvents(request)[Symbol.asyncIterator]();
  await responses.next();
  const ended = (async () => {
    while (!(await responses.next()).done);
  })().catch((error) => error);
  return { ended };
}
