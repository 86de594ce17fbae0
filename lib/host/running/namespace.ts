/** Private views of the system, through Linux user namespaces. None of them needs root. */
import { shellQuote } from "../../toolchain/mod.ts";
import type { Session } from "../session.ts";
import { isWithin } from "../files.ts";
import type { Subject } from "./subject.ts";

/** What a command should see in place of the real thing. */
export interface View {
  /** A folder to show at the path `at`. */
  mount?: { from: string; at: string; readOnly?: boolean };
  hostname?: string;
  userId?: number;
}

/** The reason to give when a user namespace cannot be made. */
export const NEEDS_NAMESPACES =
  "needs unshare from util-linux 2.38 or later, and a kernel or container that allows user namespaces";

/**
 * `argv`, run in `directory` under `view`. The outer namespace makes the caller root, to set the
 * view up; an inner one gives back the caller's own ids, or those asked for.
 */
export function withView(argv: readonly string[], view: View, directory: string): string[] {
  const { mount, hostname, userId } = view;
  if (!mount && hostname === undefined && userId === undefined) return [...argv];
  const [user, group] = [userId ?? Deno.uid(), userId ?? Deno.gid()];
  const asUser = ["unshare", "--user", `--map-user=${user}`, `--map-group=${group}`, ...argv];
  if (!mount && hostname === undefined) return asUser;

  const flags = ["--user", "--map-root-user"];
  const steps: string[][] = [];
  if (mount) {
    flags.push("--mount");
    steps.push(["mount", "-n", "-o", mount.readOnly ? "rbind,ro" : "bind", mount.from, mount.at]);
    steps.push(["cd", directory]);
  }
  if (hostname !== undefined) {
    flags.push("--uts");
    steps.push(["hostname", hostname]);
  }
  const script = [...steps.map(shellQuote), 'exec "$@"'].join(" && ");
  const inner = user === 0 && group === 0 ? argv : asUser;
  return ["unshare", ...flags, "/bin/sh", "-c", script, "sh", ...inner];
}

/** Whether bind mounts work in a user namespace here. */
export async function canMount(session: Session): Promise<boolean> {
  const [from, at] = [session.makeFolder("mount"), session.makeFolder("mount")];
  Deno.mkdirSync(`${from}/mark`);
  const argv = withView(["/bin/sh", "-c", "test -d mark"], { mount: { from, at } }, at);
  return await session.tryRun(argv) !== undefined;
}

/** Whether `folder` can be made read-only without keeping the tools from their own files. */
export async function canMountReadOnly(session: Session, folder: string): Promise<boolean> {
  const { HOME = "", CARGO_HOME = "" } = session.options.environment;
  return ![session.scratch, HOME, CARGO_HOME].some((path) => isWithin(path, folder)) &&
    await session.probe(canMount);
}

/** A hint for a run whose `log` shows that it failed on the read-only mount; otherwise empty. */
export function readOnlyHint({ mount, manifest }: Subject, log: string): string {
  if (mount !== "read-only" || !log.includes("Read-only file system")) return "";
  return `\nIt writes to ${manifest.root} by an absolute path, which a staged run must not.`;
}
