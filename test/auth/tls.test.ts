import { once } from "node:events";
import { chmodSync, chownSync, copyFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { connect } from "node:tls";
import pg from "pg";
import { expect } from "vitest";
import { startEmbeddedPostgres } from "../../src/store/embedded/embedded-postgres.ts";
import { createAuthority } from "../conformance/harness/certificates.ts";
import { requireCommand } from "../support/toolchain.ts";
import { failureOf, until } from "../support/world.ts";
import { adminKey, test } from "./secured.ts";

async function certify({ world, task, skip }) {
  requireCommand({ task, skip }, "openssl");
  const authority = await createAuthority(world.folder());
  const server = await authority.issue("broker");
  return { authority, server, flags: { tlsCertFile: server.certFile, tlsKeyFile: server.keyFile } };
}

/** As Windows saves it: UTF-16 with a byte-order mark, CRLF, and blank lines. */
function saveAsWindows(file) {
  writeFileSync(file, `\ufeff\r\n${readFileSync(file, "utf8").replaceAll("\n", " \r\n\r\n")}`, "utf16le");
}

function statusOf(url, options) {
  return new Promise((resolve, reject) =>
    get(`${url}/readyz`, { agent: false, ...options }, (response) => resolve(response.resume().statusCode)).on(
      "error",
      reject,
    ),
  );
}

test("one TLS port serves both versions of HTTP, the SDK and the CLI, and takes a renewed certificate", async ({
  world,
  task,
  skip,
}) => {
  const { authority, server, flags } = await certify({ world, task, skip });
  for (const file of [server.certFile, server.keyFile]) saveAsWindows(file);
  const broker = await world.broker({ ...flags, auth: "required", adminKey });
  const [{ url }, tls] = [broker, { ca: authority.cert }];
  const handshake = async (ALPNProtocols) => {
    const socket = connect({ host: "127.0.0.1", port: new URL(url).port, ALPNProtocols, ...tls });
    await once(socket, "secureConnect");
    const agreed = [socket.alpnProtocol, socket.getPeerCertificate().subject.CN];
    socket.destroy();
    return agreed;
  };
  expect([await handshake(["http/1.1", "h2"]), await handshake(["http/1.1"])]).toEqual([
    ["h2", "broker"],
    ["http/1.1", "broker"],
  ]);
  expect(await statusOf(url, tls)).toBe(200);
  await failureOf(fetch(`${url.replace("https", "http")}/readyz`));

  const connection = { url, token: adminKey, tls };
  world.worker({ ...connection, handler: () => "done" });
  const admin = world.connect(url, connection);
  const run = async () => (await admin.finished((await world.client(connection).enqueue({})).id)).result.value;
  expect(await run()).toBe('"done"');
  const [trusting, untrusting] = await Promise.all([
    admin.cli(["status", "--ca-file", authority.certFile]).exited,
    admin.cli(["status"]).exited,
  ]);
  expect(trusting).toMatchObject({ code: 0, stdout: expect.stringContaining(url) });
  expect(untrusting).toMatchObject({ code: 3, stderr: expect.stringMatching(/certificate.*--ca-file/) });

  const renewed = await authority.issue("renewed");
  copyFileSync(renewed.certFile, server.certFile);
  await world.logs.next(({ msg }) => msg.startsWith("the TLS files are unusable"));
  expect(await handshake(["h2"])).toEqual(["h2", "broker"]);
  copyFileSync(renewed.keyFile, server.keyFile);
  await world.logs.next(({ msg }) => msg.startsWith("the TLS files changed"));
  expect(await handshake(["h2"])).toEqual(["h2", "renewed"]);
  expect(await run()).toBe('"done"');
});

test("with an authority for clients, only its certificates connect, and they still need a token", async ({
  world,
  task,
  skip,
}) => {
  const { authority, flags } = await certify({ world, task, skip });
  const [own, foreign] = [
    await authority.issue("client"),
    await (await createAuthority(world.folder())).issue("client"),
  ];
  const { url } = await world.broker({ ...flags, tlsClientCaFile: authority.certFile, auth: "required", adminKey });
  const ca = authority.cert;
  for (const { cert, key } of [{}, foreign]) await failureOf(statusOf(url, { ca, cert, key }));
  const tls = { ca, cert: own.cert, key: own.key };
  expect((await failureOf(world.client({ url, tls }).enqueue({}))).code).toBe("unauthenticated");
  const { id } = await world.client({ url, tls, token: adminKey }).enqueue({});

  const tokenFile = join(world.folder(), "token");
  writeFileSync(tokenFile, `${adminKey}\n`);
  for (const file of [authority.certFile, own.certFile, own.keyFile, tokenFile]) saveAsWindows(file);
  const env = { LEASEWIRE_CA_FILE: authority.certFile, LEASEWIRE_CLIENT_CERT_FILE: own.certFile };
  const args = ["--url", url, "--client-key-file", own.keyFile, "--token-file", tokenFile];
  const worker = world.cli(["worker", "start", ...args, "--", "true"], { env });
  expect(await worker.stdout.next()).toContain(`${id}  attempt 1 succeeded`);
});

test("bad TLS files are refused with their cause", async ({ world, task, skip }) => {
  const { authority, server, flags } = await certify({ world, task, skip });
  for (const [change, message] of [
    [{ tlsKeyFile: undefined }, "TLS needs both --tls-cert-file and --tls-key-file"],
    [{ tlsKeyFile: authority.keyFile }, /not a certificate and its key: .*key values mismatch/],
    [{ tlsKeyFile: server.key }, /^--tls-key-file names no file that can be read \(\w+\)\. Give it a file's path\.$/],
    [{ tlsCertFile: "package.json" }, "the file of --tls-cert-file is not in PEM form"],
    [{ tlsClientCaFile: server.keyFile }, "--tls-client-ca-file holds no certificate"],
  ]) {
    expect((await failureOf(world.broker({ ...flags, ...change }))).message).toMatch(message);
  }
});

test("the embedded Postgres is local and has its own password, and Postgres is reached over verified TLS", async ({
  world,
  task,
  skip,
}) => {
  const { authority, server } = await certify({ world, task, skip });
  const postgres = await startEmbeddedPostgres(world.folder(), world.log);
  world.defer(postgres.stop);
  const url = new URL(postgres.url);
  expect(url.password).toMatch(/^[\da-f]{48}$/);
  expect(url.password).not.toBe(new URL(world.databaseUrl).password);
  const guesser = new pg.Client(postgres.url.replace(url.password, "postgres"));
  expect((await failureOf(guesser.connect())).code).toBe("28P01");
  const client = new pg.Client(postgres.url);
  await client.connect();
  world.defer(() => client.end());
  const show = async (name) => (await client.query(`SHOW ${name}`)).rows[0][name];
  expect([await show("listen_addresses"), await show("unix_socket_directories")]).toEqual(["127.0.0.1", ""]);

  const cluster = join(postgres.dataDir, "postgres");
  for (const [name, text] of Object.entries({ "server.crt": server.cert, "server.key": server.key })) {
    writeFileSync(join(cluster, name), text);
    chmodSync(join(cluster, name), 0o600);
    chownSync(join(cluster, name), statSync(cluster).uid, statSync(cluster).gid);
  }
  for (const statement of ["ALTER SYSTEM SET ssl = on", "SELECT pg_reload_conf()"]) await client.query(statement);
  await until(() => show("ssl")).toBe("on");
  const verified = (file) => postgres.url.replace("sslmode=disable", `sslmode=verify-full&sslrootcert=${file}`);
  const stranger = await createAuthority(world.folder());
  expect((await failureOf(world.broker({ databaseUrl: verified(stranger.certFile) }))).message).toMatch(
    /certificate.*sslrootcert=FILE/,
  );
  expect((await failureOf(world.broker({ databaseUrl: verified("missing.pem") }))).message).toMatch(
    /^sslrootcert in --database-url names no file/,
  );

  saveAsWindows(authority.certFile);
  await (await world.broker({ databaseUrl: verified(authority.certFile) })).rpc.enqueue({});
  const { rows } = await client.query(
    "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'leasewire'",
  );
  expect(rows).toEqual([{ ssl: true }]);
});
