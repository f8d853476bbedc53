import { Code } from "@connectrpc/connect";
import { decodeJwt, SignJWT, UnsecuredJWT } from "jose";
import { expect } from "vitest";
import { ActorKind, Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { times } from "../support/messages.ts";
import { failureOf } from "../support/world.ts";
import { codeOf, password, securedBroker, test, watch } from "./secured.ts";

const addAda = (admin, role = Role.OPERATOR) => admin.users.createUser({ username: "Ada", password, role });

test("a user logs in on one broker, works on another, and is out on both at logout", async ({ world, admin }) => {
  const other = await securedBroker(world);
  await admin.users.createUser({ username: "Ada", password: "caf\u00e9 au lait, please", role: Role.VIEWER });
  expect((await world.sql("SELECT password_hash FROM leasewire_user"))[0].password_hash).toMatch(/^\$scrypt\$ln=15,/);
  const ada = await admin.login("ADA", "cafe\u0301 au lait, please");
  const there = other.as(ada.token);
  expect(await there.auth.whoAmI({})).toMatchObject({
    actor: { kind: ActorKind.USER, name: "ada" },
    role: Role.VIEWER,
  });
  expect(await codeOf(there.rpc.enqueue({}))).toBe("PermissionDenied");
  const watcher = await watch(there);

  await ada.auth.logout({});
  expect(await codeOf(ada.auth.whoAmI({}))).toBe("Unauthenticated");
  expect(await watcher.ended).toMatchObject({ code: Code.Unauthenticated, rawMessage: "the session has ended" });
  expect(await codeOf(other.auth.refreshSession(pickRefresh(ada)))).toBe("Unauthenticated");
});

function pickRefresh({ tokens }) {
  return { refreshToken: tokens.refreshToken };
}

test("refresh tokens rotate, and a spent one ends its session once the grace is over", async ({ world }) => {
  const admin = await securedBroker(world, { accessTokenLifetime: "2s" });
  await addAda(admin);
  const ada = await admin.login("ada");
  expect(await (await watch(ada)).ended).toMatchObject({ rawMessage: "the access token has expired" });
  expect(await codeOf(ada.auth.whoAmI({}))).toBe("Unauthenticated");

  const race = await Promise.allSettled(times(3, () => ada.auth.refreshSession(pickRefresh(ada))));
  expect(race.map(({ reason }) => reason?.code).sort()).toEqual([
    Code.FailedPrecondition,
    Code.FailedPrecondition,
    undefined,
  ]);
  const next = race.find(({ value }) => value).value;
  expect((await admin.as(next.tokens.accessToken).auth.whoAmI({})).role).toBe(Role.OPERATOR);

  await world.sql("UPDATE leasewire_session SET refreshed_at = now() - interval '11 seconds'");
  expect(await codeOf(ada.auth.refreshSession(pickRefresh(ada)))).toBe("Unauthenticated");
  expect(await codeOf(ada.auth.refreshSession(pickRefresh(next)))).toBe("Unauthenticated");
  expect((await admin.audit.listAuditEntries({ action: "RefreshSession" })).entries).toMatchObject([{ target: "ada" }]);

  const later = await admin.login("ada");
  await world.sql("UPDATE leasewire_session SET expires_at = now()");
  expect(await codeOf(later.auth.refreshSession(pickRefresh(later)))).toBe("Unauthenticated");
});

test("only a token that a broker signed is an access token, and a copy of the database makes none", async ({
  world,
  admin,
}) => {
  await addAda(admin, Role.ADMIN);
  const ada = await admin.login("ada");
  const claims = decodeJwt(ada.token);
  const [{ signing_secret }] = await world.sql("SELECT signing_secret FROM leasewire_config");
  const [{ secret_hash }] = await world.sql("SELECT secret_hash FROM leasewire_session");
  const signed = (changes, secret) =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: "HS256" }).sign(secret);
  expect((await admin.as(await signed({}, signing_secret)).auth.whoAmI({})).actor.name).toBe("ada");
  for (const token of [
    new UnsecuredJWT(claims).encode(),
    await signed({}, Buffer.alloc(32)),
    await signed({ exp: claims.iat - 1 }, signing_secret),
    await signed({ sid: secret_hash.toString("hex") }, signing_secret),
    await signed({ sid: admin.token }, signing_secret),
    claims.sid,
    ada.tokens.refreshToken,
  ]) {
    expect(await codeOf(admin.as(token).auth.whoAmI({}))).toBe("Unauthenticated");
  }
});

test("a password change keeps only its own session, and an admin's change keeps none", async ({ admin }) => {
  await addAda(admin, Role.ADMIN);
  const [here, elsewhere] = [await admin.login("ada"), await admin.login("ada")];
  await elsewhere.auth.whoAmI({});
  const newPassword = "another long password";
  expect(await codeOf(here.auth.changePassword({ currentPassword: "wrong", newPassword }))).toBe("PermissionDenied");
  expect(await codeOf(here.auth.changePassword({ currentPassword: password, newPassword: "short" }))).toBe(
    "InvalidArgument",
  );
  await here.auth.changePassword({ currentPassword: password, newPassword });
  expect(await codeOf(elsewhere.auth.whoAmI({}))).toBe("Unauthenticated");
  expect(await codeOf(admin.login("ada"))).toBe("Unauthenticated");

  for (const change of [{ role: Role.VIEWER }, { disabled: true }]) {
    expect(await codeOf(here.users.updateUser({ username: "ada", ...change }))).toBe("FailedPrecondition");
  }
  expect(await codeOf(here.users.deleteUser({ username: "ADA" }))).toBe("FailedPrecondition");
  await admin.users.updateUser({ username: "ada", role: Role.VIEWER, disabled: true });
  expect(await codeOf(here.auth.whoAmI({}))).toBe("Unauthenticated");
  expect(await codeOf(admin.login("ada", newPassword))).toBe("Unauthenticated");
  await admin.users.updateUser({ username: "ada", disabled: false });
  const back = await admin.login("ada", newPassword);
  expect((await back.auth.whoAmI({})).role).toBe(Role.VIEWER);

  expect(await codeOf(addAda(admin))).toBe("AlreadyExists");
  expect(await codeOf(admin.users.createUser({ username: "аda", password, role: Role.ADMIN }))).toBe("InvalidArgument");
  await admin.users.deleteUser({ username: "ada" });
  expect(await codeOf(back.auth.whoAmI({}))).toBe("Unauthenticated");
  expect(await codeOf(admin.users.deleteUser({ username: "ada" }))).toBe("NotFound");
});

test("guesses are throttled across brokers, without locking the user out elsewhere", async ({ world }) => {
  const brokers = await Promise.all(times(2, () => securedBroker(world, { trustedProxies: "127.0.0.1" })));
  await addAda(brokers[0]);
  const login = (index, from, username, given) =>
    brokers[index % 2].stranger.auth.login({ username, password: given }, { headers: { "x-forwarded-for": from } });
  const errors = await Promise.all(times(8, (index) => failureOf(login(index, "192.0.2.1", "ada", "guess"))));
  expect(errors.map(({ code }) => Code[code]).sort()).toEqual([
    ...times(3, () => "ResourceExhausted"),
    ...times(5, () => "Unauthenticated"),
  ]);
  const throttled = await failureOf(login(0, "198.51.100.7, 192.0.2.1", "ada", password));
  expect(Number(throttled.metadata.get("retry-after-ms"))).toBeGreaterThan(800_000);
  expect((await login(1, "192.0.2.2", "ada", password)).user.username).toBe("ada");
  const unknown = await failureOf(login(0, "192.0.2.1", "nobody", "guess"));
  expect(unknown.rawMessage).toBe(errors.find(({ code }) => code === Code.Unauthenticated).rawMessage);

  await world.sql("UPDATE leasewire_throttle SET attempts = 100");
  expect(await codeOf(login(0, "192.0.2.1", "a-new-name", "guess"))).toBe("ResourceExhausted");
  expect(await codeOf(login(0, "192.0.2.99", "ada", "guess"))).toBe("ResourceExhausted");
  await world.sql("UPDATE leasewire_throttle SET ends_at = now()");
  expect((await login(0, "192.0.2.1", "ada", password)).user.username).toBe("ada");
});

test("registration is a setting and makes viewers; the first admin's password is set only once", async ({ world }) => {
  const closed = await securedBroker(world, { adminPassword: password });
  const request = { username: "grace", password };
  expect(await closed.stranger.auth.getAuthInfo({})).toMatchObject({ authRequired: true, registrationAllowed: false });
  expect(await codeOf(closed.stranger.auth.register(request))).toBe("PermissionDenied");

  const open = await securedBroker(world, { allowRegistration: "true", adminPassword: "a different password" });
  const { tokens } = await open.stranger.auth.register(request);
  expect((await open.as(tokens.accessToken).auth.whoAmI({})).role).toBe(Role.VIEWER);
  await world.sql("UPDATE leasewire_throttle SET attempts = 10");
  expect(await codeOf(open.stranger.auth.register({ username: "linus", password }))).toBe("ResourceExhausted");

  const admin = await open.login("admin");
  const first = await admin.users.listUsers({ pageSize: 1 });
  const second = await admin.users.listUsers({ pageToken: first.nextPageToken });
  expect([...first.users, ...second.users].map(({ username }) => username)).toEqual(["admin", "grace"]);
});
