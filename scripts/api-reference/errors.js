// The status codes that an RPC can fail with, as its comments name them.
import { Code } from "@connectrpc/connect";
import { codeToHttpStatus, codeToString } from "@connectrpc/connect/protocol-connect";
import { paragraphsOf } from "./comments.js";

export const allErrors = Object.values(Code)
  .filter(Number.isInteger)
  .map((code) => ({ code: codeToString(code), httpStatus: codeToHttpStatus(code) }));

/** The gate can give these before any handler runs. */
const fromGate = "INVALID_ARGUMENT RESOURCE_EXHAUSTED UNAVAILABLE PERMISSION_DENIED";

export function errorsOf(method, isPublic, services) {
  const text = [fromGate, isPublic ? "" : "UNAUTHENTICATED", ...sharedNotes(method), ownNote(method, services)].join(
    " ",
  );
  return allErrors.filter(({ code }) => text.includes(code.toUpperCase())).sort((a, b) => a.httpStatus - b.httpStatus);
}

/** What a service's comment says of all its RPCs, or of all those in its file. */
function sharedNotes({ parent }) {
  return parent.file.services.flatMap((service) =>
    paragraphsOf(service).filter((text) => text.includes(service === parent ? "Every RPC" : "Every RPC in this file")),
  );
}

/** Follows a reference such as "those of GetJob" or "those of BrokerService.GetJob". */
function ownNote(method, services) {
  const note = paragraphsOf(method).find((text) => text.startsWith("Errors:")) ?? "";
  return note.replace(/those of (?:(\w+)\.)?(\w+)/g, (reference, serviceName = method.parent.name, name) => {
    const other = services.find((service) => service.name === serviceName)?.methods.find((rpc) => rpc.name === name);
    if (!other) throw new Error(`the errors of ${method.name} are "${reference}", which is no RPC`);
    return ownNote(other, services);
  });
}
