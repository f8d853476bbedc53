import { hash, randomBytes } from "node:crypto";

/** 256 random bits, in 43 characters that are safe in a header and a URL. */
export function createSecret(): string {
  return randomBytes(32).toString("base64url");
}

/** A secret that is random cannot be guessed, so a fast hash hides it as well as a slow one would. */
export function hashSecret(secret: string): string {
  return hash("sha256", secret);
}
