/** SHA-256. `node:crypto` is loaded on first use, since it would add to the start of every command. */
import type { Hash } from "node:crypto";

/** The most that one call into the hash function takes. */
const CHUNK = 2 ** 30;

let crypto: typeof import("node:crypto") | undefined;

/** A hash that takes its data in parts. `algorithm` is as in `md5`. */
export function createHash(algorithm: string): Hash {
  return (crypto ??= process.getBuiltinModule("node:crypto")).createHash(algorithm);
}

/** A SHA-256 that takes its data in parts. */
export function createSha256(): Hash {
  return createHash("sha256");
}

/** SHA-256 in lower-case hex. Text is hashed as UTF-8. */
export function sha256(data: Uint8Array | string): string {
  const hasher = createSha256();
  if (typeof data === "string") return hasher.update(data).digest("hex");
  for (let at = 0; at < data.length; at += CHUNK) hasher.update(data.subarray(at, at + CHUNK));
  return hasher.digest("hex");
}
