/** Loads the decoders that come from npm, on first use and without leaving the current call. */
import { createRequire } from "node:module";
import { FormatError } from "../../binary/bytes.ts";
import { messageOf } from "../../errors.ts";

/** `path` is that of a module beside this one, which imports the library. */
export function loadLibrary<T>(path: string): T {
  try {
    return createRequire(import.meta.url)(path) as T;
  } catch (error) {
    throw new FormatError(`Cannot load the decoder: ${messageOf(error).split("\n")[0]}`);
  }
}
