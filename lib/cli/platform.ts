/** What linkproof can do on a host other than Linux. */
import { UserError } from "../errors.ts";
import { listed } from "../report/wording.ts";
import { warn } from "./terminal.ts";
import { type CommandName, COMMANDS } from "./usage.ts";

/** The commands that start linkers, builds or probes. The others only read and write files. */
const NEED_LINUX: readonly string[] = ["verify", "hash", "init", "doctor"];

/**
 * Tells the user at once if the command `name` needs Linux and this host is something else. On
 * Windows that is an error. On another Unix the command goes on, since a cross linker may work.
 */
export async function checkPlatform(name: CommandName): Promise<void> {
  const { os } = Deno.build;
  if (os === "linux" || !NEED_LINUX.includes(name)) return;
  const portable = Object.keys(COMMANDS).filter((command) => !NEED_LINUX.includes(command));
  const problem = `${listed(NEED_LINUX)} need Linux, and this host is ${os}`;
  const remedy = `${listed(portable)} work here. Run ${name} in a Linux container or machine.`;
  if (os === "windows") throw new UserError(`${problem}, which has no /bin/sh.\n${remedy}`);
  await warn(
    `${problem}. ${name} goes on, but may fail: many factors cannot be varied here, and the ` +
      `link order of a Mach-O output cannot be judged.\n${remedy}`,
  );
}
