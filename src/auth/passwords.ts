import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { checkSize } from "../base/checks.ts";
import { invalidArgument } from "../base/errors.ts";

export const minPasswordLength = 12;
const maxPasswordBytes = 1024;

/** 32 MiB, three times over. Each hash names its own cost, so a later release can raise this. */
const cost = { ln: 15, r: 8, p: 3 };
const hashPattern = /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([\w+/]+)\$([\w+/]+)$/;

export function checkPassword(field: string, password: string): string {
  checkSize(field, Buffer.byteLength(password), maxPasswordBytes);
  if ([...password].length < minPasswordLength) {
    throw invalidArgument(`${field} is too short; the least is ${minPasswordLength} characters`);
  }
  return password;
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const [saltText, keyText] = [salt, await derive(password, salt, cost)].map((bytes) =>
    bytes.toString("base64").replace(/=+$/, ""),
  );
  return `$scrypt$ln=${cost.ln},r=${cost.r},p=${cost.p}$${saltText}$${keyText}`;
}

/** With no hash it is as slow as with one, so the time does not tell whether a user exists. */
export async function isPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [, ln = cost.ln, r = cost.r, p = cost.p, salt = "", key = ""] = hashPattern.exec(hash ?? "") ?? [];
  const derived = await derive(password, Buffer.from(salt, "base64"), { ln: Number(ln), r: Number(r), p: Number(p) });
  const stored = Buffer.from(key, "base64");
  return stored.length === derived.length && timingSafeEqual(stored, derived);
}

function derive(password: string, salt: Buffer, { ln, r, p }: typeof cost): Promise<Buffer> {
  const options = { N: 2 ** ln, r, p, maxmem: 256 * 2 ** ln * r };
  return new Promise((resolve, reject) =>
    // Keyboards differ in how they spell an accented letter.
    scrypt(password.normalize("NFKC"), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key))),
  );
}
