import { checkSize } from "../base/checks.ts";
import { invalidArgument } from "../base/errors.ts";
import { quote } from "../base/text.ts";
import { webhookQueue } from "../store/rows/webhook-job.ts";

export const defaultQueue = "default";

/** pg-boss writes queue names into the text of its SQL, so a name with any other character must never reach it. */
const queueNamePattern = /^[\w./-]+$/;

export function checkQueueName(field: string, name: string, maxBytes: number): string {
  if (!queueNamePattern.test(name)) {
    throw invalidArgument(`${field} ${quote(name)} must consist of letters, digits and _ - . /`);
  }
  checkSize(field, name.length, maxBytes);
  if (name.startsWith("__"))
    throw invalidArgument(`${field} ${quote(name)} starts with two underscores, which are reserved`);
  return name;
}

/** For operators, who may also name the broker's own queue of webhook calls. */
export function checkAnyQueueName(field: string, name: string, maxBytes: number): string {
  return name === webhookQueue ? name : checkQueueName(field, name, maxBytes);
}
