import { Command } from "commander";
import type { ServiceClient } from "#sdk";
import { ListUsersResponseSchema, type Role, RoleSchema, type User, UserSchema, UserService } from "#sdk/api";
import { allPages, type ClientFlags, clientCommand, withClient } from "../common/client-command.ts";
import { type ConfirmFlags, confirm, yesOption } from "../common/confirm.ts";
import { formatRelative, formatTime, nameOf } from "../common/format.ts";
import { print, printTable, say } from "../common/output.ts";
import { roleOption } from "./keys.ts";
import { type PasswordFlags, passwordOption, readPassword } from "./password.ts";

interface Flags extends ClientFlags, ConfirmFlags, PasswordFlags {
  role: Role;
}
type Users = ServiceClient<typeof UserService>;

/** A command that changes one user, and then shows it. */
function onUser(
  usage: string,
  description: string,
  change: (users: Users, username: string, flags: Flags) => Promise<{ user?: User }>,
): Command {
  return clientCommand(usage.split(" ", 1)[0] as string, description, [`users ${usage}`])
    .argument("<username>")
    .action((username: string, flags: Flags) =>
      withClient(flags, async (client) => {
        const user = (await change(client.service(UserService), username, flags)).user as User;
        print(flags, UserSchema, user, () => printUsers([user]));
      }),
    );
}

export function usersCommand(): Command {
  const list = clientCommand("list", "list the users", ["users"]).action((flags: Flags) =>
    withClient(flags, async (client) => {
      const users = await allPages(
        (pageToken) => client.service(UserService).listUsers({ pageToken }),
        (page) => page.users,
      );
      print(flags, ListUsersResponseSchema, { users }, () => printUsers(users));
    }),
  );
  const remove = clientCommand("delete", "delete a user; the keys that the user created stay", ["users delete ada"])
    .argument("<username>")
    .option(...yesOption)
    .action((username: string, flags: Flags) =>
      withClient(flags, async (client) => {
        await confirm(flags, `Delete the user ${username}?`);
        await client.service(UserService).deleteUser({ username });
        say(flags, `Deleted ${username}.`);
      }),
    );

  const command = new Command("users")
    .description("manage the people who log in")
    .addCommand(list, { isDefault: true });
  for (const subcommand of [
    onUser("create ada --role operator", "create a user", async (users, username, flags) =>
      users.createUser({ username, role: flags.role, password: await readPassword(flags) }),
    )
      .requiredOption(...roleOption)
      .option(...passwordOption),
    onUser("set ada --role viewer", "change a user's role, and log the user out", (users, username, { role }) =>
      users.updateUser({ username, role }),
    ).requiredOption(...roleOption),
    onUser("password ada", "give a user a new password, and log the user out", async (users, username, flags) =>
      users.updateUser({ username, password: await readPassword(flags) }),
    ).option(...passwordOption),
    onUser("disable ada", "log a user out, and keep the user out", (users, username) =>
      users.updateUser({ username, disabled: true }),
    ),
    onUser("enable ada", "let a user log in again", (users, username) =>
      users.updateUser({ username, disabled: false }),
    ),
    remove,
  ]) {
    command.addCommand(subcommand);
  }
  return command;
}

function printUsers(users: User[]): void {
  if (users.length === 0) return console.log("There are no users.");
  const rows = users.map(({ username, role, disabled, createdAt, lastLoginAt }) => [
    username,
    nameOf(RoleSchema, role),
    disabled ? "disabled" : "active",
    formatTime(createdAt),
    formatRelative(lastLoginAt) || "never",
  ]);
  printTable([["USERNAME", "ROLE", "STATE", "CREATED", "LAST LOGIN"], ...rows]);
}
