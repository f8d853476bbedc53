// Reads the protos into what the reference shows: each service, RPC and type, with its comment.
import { execFileSync } from "node:child_process";
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema, MethodOptions_IdempotencyLevel as Idempotency } from "@bufbuild/protobuf/wkt";
import { mayUse } from "../../src/auth/permissions.ts";
import { ruleOf } from "../../src/auth/rpc-rules.ts";
import { roles } from "../../src/store/auth/actor.ts";
import { paragraphsOf } from "./comments.js";
import { errorsOf } from "./errors.js";
import { examples } from "./examples.js";

/** These come first, as what most readers look for. The others follow by name. */
const firstServices = ["BrokerService", "JobService", "QueueService", "ScheduleService"];

const effects = { [Idempotency.NO_SIDE_EFFECTS]: "Changes nothing", [Idempotency.IDEMPOTENT]: "Safe to repeat" };

export function readApi() {
  const bytes = execFileSync("buf", ["build", "--as-file-descriptor-set", "--output", "-"], { maxBuffer: 2 ** 26 });
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, bytes));
  const all = [...registry].filter(({ typeName }) => typeName.startsWith("leasewire."));
  all.sort((a, b) => a.name.localeCompare(b.name, "en"));
  const services = all.filter(({ kind }) => kind === "service");
  const rank = ({ name }) => [...firstServices, name].indexOf(name);
  return {
    services: services
      .toSorted((a, b) => rank(a) - rank(b))
      .map((service) => ({
        name: service.name,
        paragraphs: paragraphsOf(service),
        rpcs: service.methods.map((method) => describeRpc(method, services)),
      })),
    types: all.filter(({ kind }) => kind === "message" || kind === "enum"),
  };
}

function describeRpc(method, services) {
  const path = `/${method.parent.typeName}/${method.name}`;
  const permission = ruleOf(method)?.permission;
  if (!permission) throw new Error(`${path} has no line in src/auth/rpc-rules.ts`);
  const isPublic = permission === "public";
  const holders = (isLimited) => roles.filter((role) => mayUse({ role, scope: { isLimited } }, permission));
  const limit = holders(true).length === 0 ? ", and not with a key that is limited to queues" : "";
  return {
    name: method.name,
    path,
    kind: method.methodKind,
    input: method.input,
    output: method.output,
    paragraphs: paragraphsOf(method),
    effect: effects[method.idempotency],
    isPublic,
    callers: isPublic ? "anybody, with no token" : holders(false).join(", ") + limit,
    errors: errorsOf(method, isPublic, services),
    example: examples[method.name] ?? {},
  };
}
