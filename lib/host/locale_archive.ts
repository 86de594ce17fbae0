/**
 * Unpacks locales from the C library's archive. The library ignores that archive while `LOCPATH` is
 * set, so a build that names a locale of its own, such as `en_US.UTF-8`, would silently lose it.
 */
import { join } from "node:path";
import { ByteView } from "../binary/bytes.ts";
import { bytesOf, writeBytes } from "./files.ts";

const MAGIC = 0xde020109;

/** The files of a locale, in the order of the archive's records. `LC_ALL` has none. */
const CATEGORIES = ("CTYPE NUMERIC TIME COLLATE MONETARY MESSAGES/SYS_LC_MESSAGES ALL PAPER NAME " +
  "ADDRESS TELEPHONE MEASUREMENT IDENTIFICATION").split(" ");

/** Of an archive with more locales, only those that builds are known to name are unpacked. */
const MOST_LOCALES = 16;
const USUAL = /^(C|en_US|en_GB)(\.|$)/;

/** Writes the locales of `archive` to `folder`. Throws `FormatError` if the archive is damaged. */
export function unpackLocales(archive: string, folder: string): void {
  const bytes = bytesOf(archive);
  if (!bytes) return;
  const view = new ByteView(bytes, new ByteView(bytes, true).u32(0) === MAGIC, archive);
  const [table, used, size] = [view.u32(8), view.u32(12), view.u32(16)];
  for (let entry = table; entry < table + 12 * size; entry += 12) {
    const [start, record] = [view.u32(entry + 4), view.u32(entry + 8)];
    if (record === 0) continue;
    const name = new TextDecoder().decode(bytes.subarray(start, bytes.indexOf(0, start)));
    if (!/^\w[\w.@-]*$/.test(name) || (used > MOST_LOCALES && !USUAL.test(name))) continue;
    for (const [at, category] of CATEGORIES.entries()) {
      if (category === "ALL") continue;
      const content = view.slice(view.u32(record + 4 + 8 * at), view.u32(record + 8 + 8 * at));
      writeBytes(join(folder, name, `LC_${category}`), content);
    }
  }
}
