// The programs that trace, one for each SDK, and the trace that they must leave.
import { expect } from "vitest";
import { requireCommand } from "../support/toolchain.ts";

async function outputOf(child) {
  const { code, stdout, stderr } = await child.exited;
  expect(code, stderr).toBe(0);
  return stdout;
}

const commands = {
  typescript: () => [process.execPath, "test/telemetry/programs/traced.js"],
  async python(world, context) {
    requireCommand(context, process.env.PYTHON || "python3");
    const python = await outputOf(world.spawn(process.execPath, ["scripts/python-env.js"]));
    return [python, "test/telemetry/programs/traced.py"];
  },
  async go(world, context) {
    requireCommand(context, "go");
    // As a tool, it is linked once and then comes from Go's cache.
    return [await outputOf(world.spawn("go", ["tool", "-n", "traced"], { cwd: "test/telemetry/programs/go" }))];
  },
};

export async function tracedProgram(world, context, language, broker, tracing) {
  const [command, ...first] = await commands[language](world, context);
  const start = (args, env) =>
    world.spawn(command, [...first, ...args], { env: { LEASEWIRE_URL: broker.url, ...tracing, ...env } });
  return {
    work: (role = "work") => start([role]),
    /** Returns the id and the trace id of each job. */
    async enqueue(args = [], env = {}) {
      const lines = (await outputOf(start(["enqueue", ...args], env))).split("\n").filter(Boolean);
      return lines.map((line) => line.split(" ")).map(([id, traceId]) => ({ id, traceId }));
    },
  };
}

/** The outline of a job that is enqueued inside a span, fails once, and then succeeds. */
export function lifeWithRetry(producer, worker) {
  return [
    `${producer}: checkout`,
    `  ${producer}: send mail`,
    "    leasewire: enqueue mail",
    "      leasewire: wait mail",
    "      leasewire: attempt mail (error)",
    `        ${worker}: process mail (error)`,
    `          ${worker}: render`,
    "        leasewire: nack mail",
    "      leasewire: wait mail",
    "      leasewire: attempt mail",
    `        ${worker}: process mail`,
    `          ${worker}: render`,
    "        leasewire: ack mail",
  ];
}

export function plainLife(producer, worker) {
  return [
    `${producer}: send mail`,
    "  leasewire: enqueue mail",
    "    leasewire: wait mail",
    "    leasewire: attempt mail",
    `      ${worker}: process mail`,
    `        ${worker}: render`,
    "      leasewire: ack mail",
  ];
}
