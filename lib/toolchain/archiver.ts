/** The command line of `ar` and `llvm-ar`: letters, then the archive, then its members. */
import { UserError } from "../errors.ts";
import { type Argument, readArguments, type Word } from "./arguments.ts";
import { AR } from "./syntax.ts";

/** The `option` of an argument that holds the operation and modifier letters of ar, such as `rcs`. */
export const LETTERS = "letters";

/** Reads the words after `ar`. Throws unless they put members into an archive. */
export function readArchiverArguments(words: readonly Word[]): Argument[] {
  let letters = "";
  let operands = 0;
  const result = readArguments(words, AR).map((argument): Argument => {
    const word = argument.words[0]!;
    if (/^(--|-X)/.test(word.text)) return argument;
    if (letters === "" || (operands === 0 && word.text.startsWith("-"))) {
      letters += word.text;
      return { ...argument, option: LETTERS, value: word, role: "other" };
    }
    // The modifiers a, b and i take a member's name, and N a count, before the archive.
    const leading = Number(/[abi]/.test(letters)) + Number(letters.includes("N"));
    const place = operands++ - leading;
    return { ...argument, role: place < 0 ? "other" : place === 0 ? "output" : "input" };
  });
  if (!/[rq]/.test(letters)) {
    throw new UserError(
      `Cannot verify "ar ${letters}": only the operations r and q make an archive`,
    );
  }
  return result;
}
