import { z } from "zod";
import { BrokerError, invalidArgument } from "../base/errors.ts";
import { checkPageSize, fromPageToken, pageOf } from "../base/paging.ts";
import { quote } from "../base/text.ts";
import { uuidV7 } from "../base/uuid.ts";
import type { ListUsersRequest, UpdateUserRequest, User } from "../gen/leasewire/v1/auth_pb.ts";
import type { Actor, Role } from "../store/auth/actor.ts";
import { deleteUser, insertUser, readUsers, type StoredUser, updateUser } from "../store/auth/users.ts";
import type { Database } from "../store/db/database.ts";
import type { AccountStore } from "./credentials.ts";
import { checkRole, toUserMessage } from "./messages.ts";
import { checkPassword, hashPassword } from "./passwords.ts";

/** ASCII only, so that no name can be made to look like another. */
const usernamePattern = /^[\w.+@-]{1,100}$/;

/** The stored form of a name, or undefined if no user can have it. */
export function toUsername(text: string): string | undefined {
  return usernamePattern.test(text) ? text.toLowerCase() : undefined;
}

export function checkUsername(text: string): string {
  const username = toUsername(text);
  if (username) return username;
  throw invalidArgument(`username ${quote(text)} must be 1 to 100 ASCII letters, digits and . _ - + @`);
}

export async function createUser(database: Database, name: string, password: string, role: Role): Promise<StoredUser> {
  const username = checkUsername(name);
  const passwordHash = await hashPassword(checkPassword("password", password));
  const user = await insertUser(database, { id: uuidV7(), username, role, passwordHash });
  if (!user) throw new BrokerError("already_exists", `there is a user "${username}" already`);
  return user;
}

export async function listUsers(
  database: Database,
  { pageSize, pageToken }: ListUsersRequest,
): Promise<{ users: User[]; nextPageToken: string }> {
  const size = checkPageSize(pageSize, 100, 100);
  const after = fromPageToken(pageToken, z.string().regex(usernamePattern)) ?? "";
  const { items, nextPageToken } = pageOf(await readUsers(database, after, size + 1), size, (user) => user.username);
  return { users: items.map(toUserMessage), nextPageToken };
}

export async function changeUser(
  { database, credentials }: AccountStore,
  { username: name, role: roleValue, password, disabled: isDisabled }: UpdateUserRequest,
  actor: Actor,
): Promise<User> {
  const username = checkUsername(name);
  const role = roleValue ? checkRole(roleValue) : undefined;
  if ([role, password, isDisabled].every((field) => field === undefined)) {
    throw invalidArgument("set at least one of role, password and disabled");
  }
  if (isDisabled || (role && role !== "admin")) refuseSelf(actor, username, "demote or disable");
  const passwordHash = password === undefined ? undefined : await hashPassword(checkPassword("password", password));
  const user = await updateUser(database, username, { role, passwordHash, isDisabled });
  if (!user) throw noSuchUser(username);
  await credentials.announceEnd(user.id);
  return toUserMessage(user);
}

export async function removeUser({ database, credentials }: AccountStore, name: string, actor: Actor): Promise<void> {
  const username = checkUsername(name);
  refuseSelf(actor, username, "delete");
  const id = await deleteUser(database, username);
  if (!id) throw noSuchUser(username);
  await credentials.announceEnd(id);
}

/** So the last admin cannot lock everybody out by a slip. */
function refuseSelf(actor: Actor, username: string, verb: string): void {
  if (actor.kind === "user" && actor.name === username) {
    throw new BrokerError("failed_precondition", `you cannot ${verb} yourself; another admin can`);
  }
}

function noSuchUser(username: string): BrokerError {
  return new BrokerError("not_found", `there is no user "${username}"`);
}
