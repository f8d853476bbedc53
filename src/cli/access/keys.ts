import type { Duration, Timestamp } from "@bufbuild/protobuf/wkt";
import { Command, Option } from "commander";
import type { ServiceClient } from "#sdk";
import { LeasewireError } from "#sdk";
import {
  type ApiKey,
  ApiKeyState,
  ApiKeyStateSchema,
  CreateKeyResponseSchema,
  KeyService,
  ListKeysResponseSchema,
  RevokeKeyResponseSchema,
  type Role,
  RoleSchema,
} from "#sdk/api";
import { allPages, type ClientFlags, clientCommand, withClient } from "../common/client-command.ts";
import { type ConfirmFlags, confirm, yesOption } from "../common/confirm.ts";
import { UsageError } from "../common/exit-codes.ts";
import { formatRelative, nameOf } from "../common/format.ts";
import { inert, print, printTable } from "../common/output.ts";
import { each, enumValue, span, time } from "../common/values.ts";

interface Flags extends ClientFlags, ConfirmFlags {
  role: Role;
  queue?: string[];
  expiresIn?: Duration;
  expiresAt?: Timestamp;
  all?: boolean;
}
type Keys = ServiceClient<typeof KeyService>;

export const roleOption = [
  "--role <role>",
  "admin, operator, viewer, producer or worker",
  enumValue(RoleSchema),
] as const;

export function keysCommand(): Command {
  const create = clientCommand("create", "create a key, and print its token this once", [
    "keys create shop --role producer --queue 'mail-*' --queue images",
    "keys create on-call --role operator --expires-in 7d",
  ])
    .argument("<name>")
    .requiredOption(...roleOption)
    .option("--queue <pattern>", "only this queue; * is any characters; may be repeated (default: all)", each(String))
    .option("--expires-in <duration>", "such as 90d (default: never)", span)
    .addOption(new Option("--expires-at <time>", "such as 2030-01-31").argParser(time).conflicts("expiresIn"))
    .action((name: string, flags: Flags) =>
      withClient(flags, (client) => createKey(client.service(KeyService), name, flags)),
    );
  const list = clientCommand("list", "list the keys", ["keys", "keys list --all"])
    .option("--all", "also the expired and the revoked ones")
    .action((flags: Flags) =>
      withClient(flags, async (client) => {
        const keys = await listKeys(client.service(KeyService), flags.all);
        print(flags, ListKeysResponseSchema, { keys }, () => printKeys(keys));
      }),
    );
  const revoke = clientCommand("revoke", "end a key for good, with its streams", ["keys revoke shop"])
    .argument("<key>", "its id, its name or its token")
    .option(...yesOption)
    .action((reference: string, flags: Flags) =>
      withClient(flags, async (client) => {
        const keys = client.service(KeyService);
        const { id, name, role } = findKey(await listKeys(keys, true), reference);
        await confirm(flags, `Revoke the ${nameOf(RoleSchema, role)} key ${name}?`);
        print(flags, RevokeKeyResponseSchema, await keys.revokeKey({ id }), () =>
          console.log(inert(`Revoked ${name}.`)),
        );
      }),
    );
  return new Command("keys")
    .description("create, list and revoke API keys")
    .addCommand(list, { isDefault: true })
    .addCommand(create)
    .addCommand(revoke);
}

async function createKey(keys: Keys, name: string, flags: Flags): Promise<void> {
  const { role, queue: queues, expiresIn, expiresAt } = flags;
  const expiry = expiresIn
    ? ({ case: "expiresIn", value: expiresIn } as const)
    : expiresAt && ({ case: "expiresAt", value: expiresAt } as const);
  const response = await keys.createKey({ name, role, queues, expiry });
  print(flags, CreateKeyResponseSchema, response, () => {
    // Standard output has only the token, so that a script can take it.
    console.error(`Created the key ${response.key?.id}. Its token is shown only now:`);
    console.log(response.token);
  });
}

function listKeys(keys: Keys, includeEnded: boolean | undefined): Promise<ApiKey[]> {
  return allPages(
    (pageToken) => keys.listKeys({ pageToken, includeEnded }),
    (page) => page.keys,
  );
}

/** A name that several keys have had means the one that still works. */
function findKey(keys: ApiKey[], reference: string): ApiKey {
  const named = keys.filter(
    ({ id, name, tokenPrefix }) =>
      reference === id || reference === name || (tokenPrefix && reference.startsWith(tokenPrefix)),
  );
  const active = named.filter(({ state }) => state === ApiKeyState.ACTIVE);
  if (active.length > 1) {
    throw new UsageError(
      `${active.length} keys have that name. Give one's id: ${active.map(({ id }) => id).join(", ")}`,
    );
  }
  const key = active[0] ?? named.at(-1);
  if (!key) throw new LeasewireError("not_found", "no key has that id, name or token");
  return key;
}

function printKeys(keys: ApiKey[]): void {
  if (keys.length === 0) return console.log("There are no keys.");
  const rows = keys.map((key) => [
    key.id,
    key.name,
    nameOf(RoleSchema, key.role),
    key.tokenPrefix && `${key.tokenPrefix}…`,
    nameOf(ApiKeyStateSchema, key.state),
    formatRelative(key.expiresAt) || "never",
    formatRelative(key.lastUsedAt) || "never",
    key.queues.join(" ") || "all",
  ]);
  printTable([["ID", "NAME", "ROLE", "TOKEN", "STATE", "EXPIRES", "LAST USED", "QUEUES"], ...rows]);
}
