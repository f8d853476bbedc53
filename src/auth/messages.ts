// Roles, keys and users, between the API and their stored form. No hash leaves through here.
import { create } from "@bufbuild/protobuf";
import { invalidArgument } from "../base/errors.ts";
import { toTimestamp } from "../base/timestamp.ts";
import {
  ActorKind,
  type Actor as ActorMessage,
  ActorSchema,
  type ApiKey,
  ApiKeySchema,
  ApiKeyState,
  Role as RoleValue,
  type User,
  UserSchema,
} from "../gen/leasewire/v1/auth_pb.ts";
import { type Actor, type Role, roles } from "../store/auth/actor.ts";
import type { StoredKey } from "../store/auth/api-keys.ts";
import type { StoredUser } from "../store/auth/users.ts";

export const roleValues: Record<Role, RoleValue> = {
  admin: RoleValue.ADMIN,
  operator: RoleValue.OPERATOR,
  viewer: RoleValue.VIEWER,
  producer: RoleValue.PRODUCER,
  worker: RoleValue.WORKER,
};

const kinds = { anonymous: ActorKind.ANONYMOUS, key: ActorKind.KEY, user: ActorKind.USER, system: ActorKind.SYSTEM };
const keyStates = { active: ApiKeyState.ACTIVE, expired: ApiKeyState.EXPIRED, revoked: ApiKeyState.REVOKED };

export function checkRole(value: RoleValue): Role {
  const role = roles.find((name) => roleValues[name] === value);
  if (role) return role;
  throw invalidArgument(`role must be one of ${roles.map((name) => `ROLE_${name.toUpperCase()}`).join(", ")}`);
}

export function toActorMessage({ kind, id, name }: Actor): ActorMessage {
  return create(ActorSchema, { kind: kinds[kind], id, name });
}

export function toKeyMessage(key: StoredKey): ApiKey {
  return create(ApiKeySchema, {
    id: key.id,
    name: key.name,
    role: roleValues[key.role],
    queues: key.queues,
    state: keyStates[key.state],
    tokenPrefix: key.tokenPrefix,
    createdBy: toActorMessage(key.createdBy),
    createdAt: toTimestamp(key.createdAt),
    expiresAt: toTimestamp(key.expiresAt),
    revokedAt: toTimestamp(key.revokedAt),
    lastUsedAt: toTimestamp(key.lastUsedAt),
  });
}

export function toUserMessage(user: StoredUser): User {
  return create(UserSchema, {
    id: user.id,
    username: user.username,
    role: roleValues[user.role],
    disabled: user.isDisabled,
    createdAt: toTimestamp(user.createdAt),
    lastLoginAt: toTimestamp(user.lastLoginAt),
  });
}
