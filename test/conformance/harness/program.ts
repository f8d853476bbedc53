import { Inbox } from "../../support/inbox.ts";

const startedDefaults = { metadata: {}, group: "", ordering_key: "", parents: [] };
const jobDefaults = {
  type: "",
  last_error: "",
  group: "",
  ordering_key: "",
  waiting: [],
  attempt: 0,
  priority: 0,
  metadata: {},
  depends_on: [],
  causes: [],
  payload: null,
  result: null,
};

function filled(defaults, fields) {
  return { ...defaults, ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null)) };
}

/** Puts back the empty fields that a program may leave out. */
function complete(printed) {
  const line = filled(printed.event === "started" ? startedDefaults : {}, printed);
  if (line.id && !line.event) line.duplicate ??= false;
  if (line.results) line.results = line.results.map(complete);
  if (line.parents)
    line.parents = line.parents.map((parent) => filled({ result: null, result_omitted: false }, parent));
  for (const name of ["job", "failed"]) if (line[name]) line[name] = filled(jobDefaults, line[name]);
  return line;
}

/** An SDK's worker or producer, running. */
export class Program {
  /** What it has printed, parsed. */
  lines = new Inbox();
  child;

  constructor(child) {
    this.child = child;
    this.#read().catch((error) => this.lines.close(error.message));
  }

  /** Waits for an event of a worker, about this job or about any. */
  next(event, job) {
    return this.lines.next((line) => line.event === event && (!job || line.id === job.id));
  }

  /** The events of this kind so far. */
  seen(event, job) {
    return this.lines.all.filter((line) => line.event === event && (!job || line.id === job.id));
  }

  /** Gives a producer a command, and waits for its answer. */
  ask(op, fields) {
    this.child.process.stdin.write(`${JSON.stringify({ op, ...fields })}\n`);
    return this.lines.next();
  }

  /** Its latest output, to explain a failure. */
  get transcript() {
    const { process, stdout, stderr } = this.child;
    const latest = [stdout, stderr].flatMap(({ all }) => all.slice(-20)).map((line) => `  ${line.slice(0, 300)}`);
    return [`$ ${process.spawnargs.join(" ")}`, ...latest].join("\n");
  }

  async #read() {
    for (;;) {
      const text = await this.child.stdout.next();
      if (!text.startsWith("{")) throw new Error(`standard output has a line that is no JSON object: ${text}`);
      this.lines.push(complete(JSON.parse(text)));
    }
  }
}
