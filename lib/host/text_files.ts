/** Reading and writing whole text files, with errors that name the file and the cause. */
import { Buffer } from "node:buffer";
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
export async function writeAtomically(
  path: string,
  content: string | Uint8Array,
  mode?: number,
): Promise<void> {
  const draft = join(dirname(path), `.${basename(path).slice(0, 40)}.${crypto.randomUUID()}.tmp`);
  try {
    await Deno.mkdir(dirname(path), { recursive: true });
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    await Deno.writeFile(draft, bytes, { createNew: true, mode });
    await Deno.rename(draft, path);
  } catch (error) {
    await Deno.remove(draft).catch(() => {});
    throw new UserError(`Cannot write ${path}: ${causeOf(error)}`, { cause: error });
  }
}

/**
 * Replaces the text of a file atomically by what `edit` makes of it. The file keeps its encoding,
 * byte-order mark and mode, and a symbolic link to it stays a link. `name` is for errors.
 */
export async function rewriteText(
  path: string,
  edit: (text: string) => string,
  name = path,
): Promise<void> {
  const refuse = (error: unknown): never => {
    throw new UserError(`Cannot write ${name}: ${causeOf(error)}`, { cause: error });
  };
  const real = await Deno.realPath(path).catch(refuse);
  const { mode, isFile } = await Deno.stat(real).catch(refuse);
  if (!isFile) refuse(new Error("it is not a regular file"));
  if (mode !== null && !(mode & 0o222)) refuse(new Error("it is read-only"));
  const bytes = await Deno.readFile(real).catch(refuse);
  const encoding = encodingOf(bytes);
  const start = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes.subarray(0, 4));
  const text = (start[0] === "\ufeff" ? start[0] : "") + edit(decodeStrictly(bytes, name));
  const encoded = Buffer.from(text, encoding === "utf-8" ? "utf8" : "utf16le");
  if (encoding === "utf-16be") encoded.swap16();
  await writeAtomically(real, encoded, mode === null ? undefined : mode & 0o777);
}
