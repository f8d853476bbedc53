// An access token is a JWT that carries its session's secret. The user's role is not in it, but read with the
// session, so no token outlasts a change. The database has only the secret's hash, so even with the signing
// secret that it also has, nobody can make a token from a copy of it.
import { errors, jwtVerify, SignJWT } from "jose";

const issuer = "leasewire";
const algorithm = "HS256";
/** The database's clock decides when a token expires. This broker's only keeps out those that are long over. */
const clockTolerance = "1 day";

export interface AccessClaims {
  sessionSecret: string;
  /** Milliseconds since 1970. */
  expiresAt: number;
}

export function isAccessToken(token: string): boolean {
  return token.includes(".");
}

export function signAccessToken(
  { sessionSecret, expiresAt }: AccessClaims,
  userId: string,
  now: number,
  signingSecret: Uint8Array,
): Promise<string> {
  return new SignJWT({ sid: sessionSecret })
    .setProtectedHeader({ alg: algorithm, typ: "JWT" })
    .setIssuer(issuer)
    .setSubject(userId)
    .setIssuedAt(Math.floor(now / 1000))
    .setExpirationTime(Math.ceil(expiresAt / 1000))
    .sign(signingSecret);
}

/** Returns undefined for a token that no broker of this database signed, or that expired long ago. */
export async function verifyAccessToken(token: string, signingSecret: Uint8Array): Promise<AccessClaims | undefined> {
  try {
    const { payload } = await jwtVerify(token, signingSecret, { algorithms: [algorithm], issuer, clockTolerance });
    const { sid, exp } = payload;
    return typeof sid === "string" && exp ? { sessionSecret: sid, expiresAt: exp * 1000 } : undefined;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
