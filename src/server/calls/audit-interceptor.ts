import { create, type DescMessage, type JsonValue, type Message, toJson } from "@bufbuild/protobuf";
import type { Interceptor } from "@connectrpc/connect";
import type { AuditLog } from "../../auth/audit-log.ts";
import { ruleOf } from "../../auth/rpc-rules.ts";
import type { Call } from "./call.ts";
import { callKey } from "./call-context.ts";

/** Records the calls whose rules ask for it. A dry run changes nothing, and is left out. */
export function createAuditInterceptor(audit: AuditLog): Interceptor {
  return (next) => (request) => {
    const { method, message } = request;
    const rule = ruleOf(method)?.audit;
    if (!rule || request.stream || ("dryRun" in message && message.dryRun)) return next(request);
    const { caller, address } = request.contextValues.get(callKey) as Call;
    const { target = "", secrets = [] } = rule;
    const { [target]: name, ...details } = pick(method.input, message as Message, [
      target,
      ...(rule.request ?? []),
      ...secrets,
    ]);
    for (const secret of secrets) if (secret in details) details[secret] = "changed";
    return audit.around(
      { actor: caller.actor, address, action: method.name, target: name, details },
      () => next(request),
      (response) => pick(method.output, response.message as Message, rule.response ?? []),
    );
  };
}

/** Those of the fields that are set, as text. */
function pick(schema: DescMessage, message: Message, paths: string[]): Record<string, string> {
  const fields = paths.flatMap((path) => {
    const names = path.split(".");
    const value = names.reduce<JsonValue | undefined>(
      (parent, name) => (parent as Record<string, JsonValue> | undefined)?.[name],
      jsonOfField(schema, message, names[0] as string),
    );
    return value === undefined ? [] : [[path, typeof value === "string" ? value : JSON.stringify(value)]];
  });
  return Object.fromEntries(fields);
}

/** The message as JSON, with only one field. A value that JSON cannot hold is for the handler to refuse. */
function jsonOfField(schema: DescMessage, message: Message, name: string): JsonValue {
  try {
    return toJson(schema, create(schema, { [name]: (message as Record<string, unknown>)[name] }));
  } catch {
    return {};
  }
}
