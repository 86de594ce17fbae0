/** The user's working directory, and the directory that holds linkproof. */
import { isAbsolute, resolve } from "node:path";
import { UserError } from "../errors.ts";
import { causeOf } from "../host/text_files.ts";

/** The checkout, or the installed package. */
export const ROOT: string = Deno.realPathSync(resolve(import.meta.dirname!, "../.."));

/**
 * The directory in which the user typed the command. `deno task` moves to the checkout and leaves
 * the old directory in INIT_CWD. Outside the checkout that variable was inherited from another
 * task, and is ignored.
 */
function typedIn(): string {
  const current = Deno.cwd();
  return current === ROOT && Deno.env.get("INIT_CWD") || current;
}

/** The real path of the directory that `-C` names, or else of the one the user is in. */
export function workingDirectory(given = "."): string {
  try {
    const path = Deno.realPathSync(isAbsolute(given) ? given : resolve(typedIn(), given));
    if (!Deno.statSync(path).isDirectory) throw new Error("it is not a directory");
    return path;
  } catch (error) {
    throw new UserError(`Cannot work in ${given}: ${causeOf(error)}`);
  }
}
