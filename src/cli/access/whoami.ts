import type { Command } from "commander";
import { ActorKind, AuthService, RoleSchema, WhoAmIResponseSchema } from "#sdk/api";
import { type ClientFlags, clientCommand, withClient } from "../common/client-command.ts";
import { nameOf } from "../common/format.ts";
import { print, printFields } from "../common/output.ts";
import { formatActor } from "./audit.ts";

export function whoamiCommand(): Command {
  return clientCommand("whoami", "show whom the broker takes you for", ["whoami"]).action((flags: ClientFlags) =>
    withClient(flags, async (client) => {
      const response = await client.service(AuthService).whoAmI({});
      const { actor, role, queues } = response;
      print(flags, WhoAmIResponseSchema, response, () =>
        printFields({
          Caller: actor?.kind === ActorKind.ANONYMOUS ? "anybody, since authentication is off" : formatActor(actor),
          Id: actor?.id,
          Role: nameOf(RoleSchema, role),
          Queues: queues.join(" ") || "all",
        }),
      );
    }),
  );
}
