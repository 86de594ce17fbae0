/**
 * Runs the small programs that ask the machine for facts. Deno forks its whole process to start one,
 * which takes longer than most of them run. So those that are asked for together share one shell.
 */
import { shellQuote } from "../toolchain/shell.ts";

/** What a program prints; undefined if it is missing or fails. */
type Answer = string | undefined;

/** Follows each program's output with its exit status, between NULs. */
const STATUS = `printf '\\0%d\\0' $?`;

export class Questions {
  readonly #answers = new Map<string, Promise<Answer>>();
  #batch?: { lines: string[]; printed: Promise<Answer> };

  constructor(readonly run: (argv: readonly string[]) => Promise<Answer>) {}

  /** The answer of `argv`, which runs only once. */
  ask(argv: readonly string[]): Promise<Answer> {
    return this.#answers.getOrInsertComputed(shellQuote(argv), async (line) => {
      const { lines, printed } = this.#batch ??= this.#openBatch();
      const at = 2 * (lines.push(`(exec ${line}); ${STATUS}`) - 1);
      const [text, status] = (await printed)?.split("\0").slice(at, at + 2) ?? [];
      return status === "0" ? text!.trim() : undefined;
    });
  }

  /** A batch starts once the code that is running now has asked all that it has to. */
  #openBatch(): { lines: string[]; printed: Promise<Answer> } {
    const lines: string[] = [];
    const printed = Promise.resolve().then(() => {
      this.#batch = undefined;
      return this.run(["/bin/sh", "-c", lines.join("\n")]);
    });
    return { lines, printed };
  }
}
