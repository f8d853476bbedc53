// The names, other than the protos', that a user's program may rely on. Each is a line such as "flag leasewire serve --port".
import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { variableOf } from "../../src/base/setting.ts";
import { createProgram } from "../../src/cli/program.ts";
import { settingsTable } from "../../src/server/settings.ts";
import { ack } from "../support/messages.ts";

export const namesFile = "test/release/baseline/public-names.txt";

const read = (file) => readFileSync(file, "utf8");
const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);

export const releasedNames = () => read(namesFile).trim().split("\n");

function commandNames(command, parents = []) {
  const path = [...parents, command.name()];
  const flags = command.options.flatMap(({ short, long }) => [short, long]).filter(Boolean);
  return [
    ...[command.name(), ...command.aliases()].map((name) => `command ${[...parents, name].join(" ")}`),
    ...flags.map((flag) => `flag ${path.join(" ")} ${flag}`),
    ...command.commands.flatMap((subcommand) => commandNames(subcommand, path)),
  ];
}

/** The broker's settings, and the variables that the clients' code reads. A mention in a message does not count. */
function variableNames() {
  const settings = Object.entries(settingsTable).flatMap(([key, { alsoFrom }]) => [variableOf(key), alsoFrom]);
  const clients = globSync("{src/cli,sdk/typescript/src}/**/*.ts").flatMap((file) =>
    captures(read(file), /(?:process\.env\.|"(?=\w+"))(LEASEWIRE_[A-Z_]+)/g),
  );
  return [...settings, ...clients].filter(Boolean).map((name) => `variable ${name}`);
}

/** The variables that `leasewire worker` gives to a job's program. */
async function jobVariableNames(broker) {
  const { id } = await broker.rpc.enqueue({ queue: "variables" });
  const script = "console.log(JSON.stringify(Object.keys(process.env)))";
  broker.cli(["worker", "start", "--queue", "variables", "--", process.execPath, "-e", script]);
  const names = JSON.parse((await broker.finished(id)).result.value);
  return names.filter((name) => name.startsWith("LEASEWIRE_JOB_")).map((name) => `job-variable ${name}`);
}

/** A broker cannot list its routes, so a new one must be added here. */
async function routeNames(broker) {
  const screens =
    "queues queue jobs jobs/id dead-letters workers schedules schedule enqueue defaults keys users audit account";
  const paths = ["", "healthz", "readyz", "metrics", "docs", "docs/openapi.json", ...screens.split(" ")];
  const answers = await Promise.all(paths.map((path) => fetch(`${broker.url}/${path}`)));
  return paths.filter((_, index) => answers[index].ok).map((path) => `route /${path}`);
}

/** Each metric with its type, and with each of its labels. Some show only once a broker has something to count. */
async function metricNames(broker) {
  await broker.schedules.setSchedule({ name: "yearly", cron: "0 0 1 1 *", job: { queue: "reports" } });
  await broker.rpc.enqueue({ type: "greet" });
  await broker.settle(ack((await broker.pull())[0]));
  const text = await (await fetch(`${broker.url}/metrics`)).text();
  const labels = [...text.matchAll(/^(leasewire_\w+)\{(.*)\}/gm)].flatMap(([, name, pairs]) =>
    captures(pairs, /(\w+)="[^"]*"/g).map((label) => `metric-label ${name} ${label}`),
  );
  return [...captures(text, /^# TYPE (leasewire_.*)/gm).map((metric) => `metric ${metric}`), ...labels];
}

/** Declarations have the types as well as the values. The compiler writes each statement on a line. */
function exportsOf(file) {
  const text = read(file);
  return [
    ...captures(text, /^export (?:declare )?(?:const|function|class|enum|interface|type) (\w+)/gm),
    ...captures(text, /^export (?:type )?\{(.*?)\}/gm).flatMap((list) => captures(list, /(\w+)\s*(?:,|$)/g)),
    ...captures(text, /^export \* from "(.*)\.[jt]s"/gm).flatMap((path) =>
      exportsOf(join(dirname(file), `${path}.d.ts`)),
    ),
  ];
}

function sdkNames() {
  const { name, exports } = JSON.parse(read("sdk/typescript/package.json"));
  return Object.entries(exports).flatMap(([path, { types }]) =>
    types ? exportsOf(join("sdk/typescript", types)).map((each) => `export ${name}${path.slice(1)} ${each}`) : [],
  );
}

export async function publicNames(broker) {
  const names = [
    ...commandNames(createProgram()),
    ...variableNames(),
    ...(await jobVariableNames(broker)),
    ...(await routeNames(broker)),
    ...(await metricNames(broker)),
    ...sdkNames(),
  ];
  return [...new Set(names)].sort();
}

export const lostNames = (today) => releasedNames().filter((name) => !today.includes(name));
