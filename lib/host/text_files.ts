/** Reading and writing whole text files, with errors that name the file and the cause. */
import { basename, dirname, join } from "node:path";
import { messageOf, UserError } from "../errors.ts";
import { encodingOf } from "../toolchain/response_file.ts";

/** The cause in a file system error, without its code and the path that it repeats. */
export function causeOf(error: unknown): string {
  const cause = messageOf(error).replace(/ \(os error \d+\).*/s, "");
  return cause.replace(/^E[A-Z]+: ([^,]*).*/s, "$1")
    .replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. `name` is for the error. */
function decodeStrictly(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const [readable = ""] = new TextDecoder(encoding).decode(bytes).split("\ufffd", 1);
    const line = readable.split(/\r\n?|\n/).length;
    throw new UserError(`${name}:${line}: this is not UTF-8 or UTF-16 text; save it as UTF-8`);
  }
}

/** Reads a text file or pipe of at most `limit` bytes. `name` stands for it in errors. */
export async function readText(path: string, limit: number, name = path): Promise<string> {
  const tooLarge = new Error(`it is larger than the limit of ${limit / 2 ** 20} MiB`);
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  try {
    using file = await Deno.open(path);
    const { size } = await file.stat();
    if (size > limit) throw tooLarge;
    for (let total = 0;;) {
      const chunk = new Uint8Array(Math.max(size - total, 2 ** 16));
      const count = await file.read(chunk);
      if (count === null) break;
      if ((total += count) > limit) throw tooLarge;
      chunks.push(chunk.subarray(0, count));
    }
  } catch (error) {
    throw new UserError(`Cannot read ${name}: ${causeOf(error)}`, { cause: error });
  }
  return decodeStrictly(chunks.length === 1 ? chunks[0]! : await new Blob(chunks).bytes(), name);
}

/** Writes a file so that readers see all of it or none, making its folder if need be. */
export async function writeAtomically(path: string, text: string): Promise<void> {
  const draft = join(dirname(path), `.${basename(path).slice(0, 40)}.${crypto.randomUUID()}.tmp`);
  try {
    await Deno.mkdir(dirname(path), { recursive: true });
    await Deno.writeTextFile(draft, text, { createNew: true });
    await Deno.rename(draft, path);
  } catch (error) {
    await Deno.remove(draft).catch(() => {});
    throw new UserError(`Cannot write ${path}: ${causeOf(error)}`, { cause: error });
  }
}
