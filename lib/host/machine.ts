/** Facts about this machine and this process. */
import { userInfo } from "node:os";
import { attempt } from "./files.ts";

export const PROCESSOR_COUNT: number = navigator.hardwareConcurrency;

/** The caller's user id, on a system that has one. */
export function ownUserId(): number | null {
  return Deno.uid();
}

/** The caller's user name, if the system knows one. */
export function ownUserName(): string | undefined {
  return attempt(() => userInfo().username);
}

/** The variables of this process. */
export function ownEnvironment(): Record<string, string> {
  return Deno.env.toObject();
}

/** The kernel's release, as `uname -r` prints it. */
export function kernelRelease(): string {
  return attempt(() => Deno.osRelease()) ?? "";
}
