import { randomBytes } from "node:crypto";

/** An empty database, and a user that owns it and has no other rights, as at a managed service. */
export async function newDatabase(world) {
  const [name, password] = [`test_${randomBytes(5).toString("hex")}`, randomBytes(12).toString("hex")];
  await world.sql(`CREATE ROLE ${name} LOGIN PASSWORD '${password}'`);
  await world.sql(`CREATE DATABASE ${name} OWNER ${name}`);
  world.defer(async () => {
    await world.sql(`DROP DATABASE ${name} WITH (FORCE)`);
    await world.sql(`DROP ROLE ${name}`);
  });
  return Object.assign(new URL(world.databaseUrl), { username: name, password, pathname: name }).href;
}
