import { createHash, hash } from "node:crypto";

/** The most that one call into the hash function takes. */
const CHUNK = 2 ** 30;

/** SHA-256 in lower-case hex. Text is hashed as UTF-8. */
export function sha256(data: Uint8Array | string): string {
  if (typeof data === "string" || data.length <= CHUNK) return hash("sha256", data, "hex");
  const hasher = createHash("sha256");
  for (let at = 0; at < data.length; at += CHUNK) hasher.update(data.subarray(at, at + CHUNK));
  return hasher.digest("hex");
}
