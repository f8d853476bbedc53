import { expect } from "vitest";
import { Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { adminKey, codeOf, password, securedBroker } from "../auth/secured.ts";
import { until } from "../support/world.ts";
import {
  agree,
  button,
  connectionIs,
  deadJob,
  fill,
  link,
  logIn,
  recordCalls,
  row,
  see,
  test,
  visit,
} from "./browser.ts";

test("a viewer logs in at a deep link, has no controls, and logs out", async ({ world, open }) => {
  const admin = await securedBroker(world);
  await admin.users.createUser({ username: "vera", password, role: Role.VIEWER });
  const id = await deadJob(admin, "it broke");
  const page = await open(`${admin.url}/jobs?state=dead`, { failures: /401.*Login/ });
  await logIn(page, "vera", "not the password");
  await see(page.getByRole("alert"), "The username or the password is wrong");
  expect(await button(page, "Register as a viewer").count()).toBe(0);
  await logIn(page, "vera", password);

  await row(page, "it broke").waitFor();
  const menu = await page.getByRole("navigation", { name: "Screens" }).getByRole("link").allTextContents();
  expect(menu.map((text) => text.trim())).toEqual([
    "Overview",
    "Queues",
    "Jobs",
    "Dead letters",
    "Workers",
    "Schedules",
    "Defaults",
  ]);
  for (const [path, text] of [
    ["/jobs", "it broke"],
    [`/jobs/${id}`, "Timeline"],
    ["/dead-letters", "it broke"],
    ["/queue?name=doomed", "Concurrency limit"],
    ["/keys", "Your role may not see this page"],
  ]) {
    await visit(page, path);
    await see(page, text);
    const name = /Redrive|Delete|Cancel|Pause|Purge|Save|New|Select/;
    const controls = page.getByRole("button", { name }).or(page.getByRole("checkbox")).or(link(page, "Duplicate"));
    expect(await controls.count(), path).toBe(0);
  }

  const { token } = JSON.parse(await page.evaluate(() => localStorage.getItem("leasewire.session")));
  await link(page, "Account of vera").click();
  await button(page, "Log out").click();
  await page.getByRole("main").getByLabel("Username").waitFor();
  expect(await codeOf(admin.as(token).auth.whoAmI({}))).toBe("Unauthenticated");
});

test("two tabs that refresh at once keep their session, and its end loses nothing typed", async ({ world, open }) => {
  const admin = await securedBroker(world);
  await admin.users.createUser({ username: "otto", password, role: Role.OPERATOR });
  const page = await open(`${admin.url}/enqueue`, { failures: /400.*RefreshSession|401/ });
  await logIn(page, "otto", password);
  await fill(page, { Payload: '"half written"' });
  const [context, other] = [page.context(), await page.context().newPage()];
  await other.goto(`${admin.url}/schedules`);
  await see(other, "There are no schedules");

  // Both requests are held until both tabs have sent the same refresh token.
  const [held, statuses] = [[], []];
  context.on("response", (response) => response.url().endsWith("RefreshSession") && statuses.push(response.status()));
  await context.route("**/RefreshSession", (route) => held.push(route), { times: 2 });
  await context.clock.setSystemTime(Date.now() + 14 * 60_000);
  await until(() => held.length).toBe(2);
  await Promise.all(held.map((route) => route.continue()));
  await until(() => statuses.toSorted()).toEqual([200, 400]);

  await link(other, "Queues").click();
  await see(other, "There are no queues yet");
  expect(await page.getByRole("dialog").count()).toBe(0);

  await admin.users.updateUser({ username: "otto", role: Role.ADMIN });
  await visit(other, "/workers");
  await logIn(page.getByRole("dialog", { name: "Your session has ended" }), "otto", password);
  await link(other, "API keys").waitFor();
  expect(await page.getByLabel("Payload", { exact: true }).inputValue()).toBe('"half written"');
});

test("an admin's key makes keys and users, and reads the audit log", async ({ world, open }) => {
  const admin = await securedBroker(world);
  const page = await open(`${admin.url}/keys`);
  await button(page, "Use an API key").click();
  await fill(page, { "API key": adminKey });
  await button(page, "Log in").click();

  await button(page, "New key").click();
  await fill(page.getByRole("dialog"), { Name: "shop", Queues: "mail-*", Expires: "90d" });
  await button(page, "Create key").click();
  const token = await page.getByRole("dialog").locator("pre").textContent();
  expect(await admin.as(token).auth.whoAmI({})).toMatchObject({ role: Role.PRODUCER, queues: ["mail-*"] });
  await button(page, "Done").click();
  await button(page, "Revoke shop").click();
  expect(await page.content()).not.toContain(token);
  await agree(page, "Revoke the key shop?");
  await row(page, "shop").waitFor({ state: "detached" });

  await link(page, "Users").click();
  await button(page, "New user").click();
  await fill(page.getByRole("dialog"), { Username: "uma", Password: password });
  await button(page, "Create user").click();
  await button(page, "Edit uma").click();
  await page.getByLabel("State").selectOption("disabled");
  await button(page, "Save").click();
  await see(row(page, "uma"), "disabled");
  await button(page, "Delete uma").click();
  await agree(page, "Delete the user uma?");
  await see(page, "There are no users yet.");

  await visit(page, "/audit?target=uma");
  await row(page, "DeleteUser").waitFor();
  expect(await page.locator("td.lead").allTextContents()).toEqual(["DeleteUser", "UpdateUser", "CreateUser"]);
});

test("a visitor registers where that is allowed, and changes the password", async ({ world, open }) => {
  const admin = await securedBroker(world, { allowRegistration: "true" });
  const page = await open(`${admin.url}/account`);
  await button(page, "Register as a viewer").click();
  await fill(page, { Username: "rita", Password: password });
  await button(page, "Register").click();
  const next = "another long password";
  await fill(page, { "Current password": password, "New password": next, "Repeated password": next });
  await button(page, "Change password").click();
  await see(page, "Changed your password");
  expect((await (await admin.login("rita", next)).auth.whoAmI({})).role).toBe(Role.VIEWER);
});

test("with authentication off there is no login, and no keys or users", async ({ broker, open }) => {
  let calls;
  const page = await open(`${broker.url}/keys`, {
    prepare: (context) => {
      calls = recordCalls(context);
    },
  });
  await see(page, "Authentication is off");
  await connectionIs(page, "Live");
  expect([await link(page, "Users").count(), await link(page, "Audit log").count()]).toEqual([0, 1]);
  expect(calls).not.toContain("ListKeys");
});
