/** Fat (universal) files: a big-endian table, then one whole file for each architecture. */
import { ByteView } from "../bytes.ts";
import { nameNumberer, recordFields, type RecordLayout } from "../fields.ts";
import type { Binary, Member } from "../model.ts";
import { emptyModel } from "../read.ts";
import { architectureName } from "./file.ts";

const MAGIC = 0xcafebabe;
const MAGIC_64 = 0xcafebabf;
/** A Java class file has the same signature, and then a version of at least this. */
const FIRST_JAVA_VERSION = 45;

/** Whether `bytes` start like a fat file. */
export function isFat(bytes: Uint8Array): boolean {
  const view = new ByteView(bytes, false);
  return view.has(0, 8) && [MAGIC, MAGIC_64].includes(view.u32(0)) &&
    view.u32(4) < FIRST_JAVA_VERSION;
}

/** A fat file, whose members are named after their architectures. */
export function fatModel(bytes: Uint8Array): Binary {
  const view = new ByteView(bytes, false);
  const [word, entrySize] = view.u32(0) === MAGIC_64 ? [8, 32] : [4, 20];
  const entry: RecordLayout = [
    ["cputype", 4],
    ["cpusubtype", 4],
    ["offset", word, "layout"],
    ["size", word, "layout"],
    ["align", 4],
  ];
  const numbered = nameNumberer();
  const members = Array.from({ length: view.u32(4) }, (_, i): Member => {
    const at = 8 + i * entrySize;
    const [offset, size] = [view.uint(at + 8, word), view.uint(at + 8 + word, word)];
    const name = numbered(architectureName(view.u32(at)));
    return { name, offset, size, bytes: view.slice(offset, size) };
  });
  return {
    ...emptyModel("fat", bytes),
    littleEndian: false,
    members,
    fields: () => [
      ...recordFields(view, 0, "fat header", [["magic", 4], ["nfat_arch", 4, "layout"]]),
      ...members.flatMap(({ name }, i) =>
        recordFields(view, 8 + i * entrySize, `fat header ${name}`, entry)
      ),
    ],
  };
}
