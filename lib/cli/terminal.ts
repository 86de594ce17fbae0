/** Standard output and error: terminals, and pipes that close. */
import { UserError } from "../errors.ts";
import { causeOf } from "../host/text_files.ts";
import { visible } from "../report/wording.ts";

type Stream = typeof Deno.stdout;

const encoder = new TextEncoder();

/** Writes all of `text`. Resolves to false if the pipe was closed. */
async function writeAll(stream: Stream, text: string): Promise<boolean> {
  for (let rest = encoder.encode(text); rest.length > 0;) {
    try {
      rest = rest.subarray(stream.writeSync(rest));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) return false;
      // Another process that shares the pipe may have made it non-blocking.
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  }
  return true;
}

/** Writes to standard output. A closed pipe is no error: it resolves to false. */
export function print(text: string): Promise<boolean> {
  return writeAll(Deno.stdout, text).catch((error) => {
    throw new UserError(`Cannot write to standard output: ${causeOf(error)}`);
  });
}

/** Writes to standard error, if that can be done. */
export async function printError(text: string): Promise<void> {
  await writeAll(Deno.stderr, text).catch(() => {});
}

/** `text` with all control characters made visible but line breaks and tabs. */
export function escapeControls(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(/[^\n\t]+/g, visible);
}

/** Prints a message of linkproof's own on standard error. */
export function warn(message: string): Promise<void> {
  return printError(`linkproof: ${escapeControls(message).trimEnd()}\n`);
}

/** Whether `stream` is a terminal that understands escapes. */
export function isInteractive(stream: Stream): boolean {
  return stream.isTerminal() && Deno.env.get("TERM") !== "dumb";
}

/** The width of `stream`, if it is a terminal. */
export function columnsOf(stream: Stream): number | undefined {
  try {
    return stream.isTerminal() && Deno.consoleSize().columns || undefined;
  } catch {
    return undefined;
  }
}

/** The colour and width for text on standard output. NO_COLOR wins over FORCE_COLOR. */
export function screen(): { colour: boolean; columns?: number } {
  const forced = !["", "0"].includes(Deno.env.get("FORCE_COLOR") ?? "");
  const colour = !Deno.env.get("NO_COLOR") && (forced || isInteractive(Deno.stdout));
  return { colour, columns: columnsOf(Deno.stdout) };
}
