/**
 * Tells what each input of a link is. Start files open and close what the other objects add to, so
 * they must keep their places. They are known by where they lie or by what they define, never by name.
 */
import { dirname } from "node:path";
import { unlessDamaged } from "../binary/bytes.ts";
import { isMachO } from "../binary/macho/mod.ts";
import { readBinary } from "../binary/mod.ts";
import { isCoffObject, isImportObject } from "../binary/pe/mod.ts";
import { hasOption, type InputKind, type LinkCommand, valuesOf } from "../toolchain/mod.ts";
import { bytesOf, headOf, isWithin, listFolder, pathFrom, realPathOf, statOf } from "./files.ts";

const HEAD_SIZE = 64;

/** No start file is larger, even with debug information, so larger objects need not be read. */
const START_FILE_SIZE = 2 ** 17;

/** Bitcode, wrapped bitcode, WebAssembly, a universal binary, and a compiled Windows resource. */
const OTHER_OBJECT_MAGIC = [
  "BC\xc0\xde",
  "\xde\xc0\x17\x0b",
  "\0asm",
  "\xca\xfe\xba\xbe",
  "\0\0\0\0 ",
];

/** The C library or the compiler's support library, beside which toolchains install start files. */
const RUNTIME_LIBRARY = /^lib(c|gcc|mingw32|clang_rt\.builtins.*)\.(a|so)$/;

/** The labels with which crtbegin and crtend mark the ends of the lists that they walk. */
const LIST_END = /^_?__([CD]TOR|TMC|EH_FRAME|FRAME)_(LIST|BEGIN|END|LIST_END)__$/;

function formatKind(path: string): InputKind {
  const head = headOf(path, HEAD_SIZE) ?? "";
  if (/^!<(arch|thin)>\n/.test(head)) return "archive";
  if (head.startsWith("\x7fELF")) {
    const type = head.charCodeAt(16) | head.charCodeAt(17);
    return type === 1 ? "object" : type === 3 ? "shared" : "other";
  }
  if (/\.(so[.\d]*|dylib|tbd|dll)$/i.test(path)) return "shared";
  if (OTHER_OBJECT_MAGIC.some((magic) => head.startsWith(magic))) return "object";
  const bytes = head.includes("\0") ? bytesOf(path) : undefined;
  return bytes && [isMachO, isCoffObject, isImportObject].some((is) => is(bytes))
    ? "object"
    : "other";
}

/** The part that the object at `path` plays in starting a program, going by what it defines. */
function runtimePart(path: string): "entry" | "list-end" | "prologue" | "epilogue" | undefined {
  const bytes = (statOf(path)?.size ?? 0) <= START_FILE_SIZE ? bytesOf(path) : undefined;
  if (!bytes) return undefined;
  const binary = readBinary(bytes);
  const symbols = (unlessDamaged(() => binary.symbols()) ?? []).filter(({ name, kind }) =>
    kind !== "file" && /^[^$.]/.test(name)
  );
  const defined = symbols.filter(({ section }) => section >= 0);
  const defines = (name: string) => defined.some((symbol) => symbol.name === name);
  const names = (name: string) => symbols.some((symbol) => symbol.name === name);
  if (defines("_start") && names("__libc_start_main") && !defines("main")) return "entry";
  // An object with a weak definition or with `main` is the program's own, whatever else it marks.
  if (defines("main") || defined.some(({ binding }) => binding === "weak")) return undefined;
  if (defined.some(({ name }) => LIST_END.test(name))) return "list-end";
  const fills = (name: string) => binary.sections.some((s) => s.name === name && s.size > 0);
  if (!fills(".init") || !fills(".fini")) return undefined;
  return defines("_init") ? "prologue" : symbols.length === 0 ? "epilogue" : undefined;
}

/** Gives the kind of each input of `command`, which runs in `directory`. */
export function inputKinds(command: LinkCommand, directory: string): (path: string) => InputKind {
  const runtimeFolders = new Map<string, boolean>();
  const isRuntimeFolder = (folder: string) =>
    /\/lib\w*\//.test(`${folder}/`) && !isWithin(folder, directory) &&
    listFolder(folder).some(({ name }) => RUNTIME_LIBRARY.test(name));
  // A driver adds the start files itself, unless it is told not to.
  const namesStartFiles = command.tool.kind !== "driver" ||
    hasOption(command, "nostartfiles", "nostdlib");
  const parts = new Map(
    (namesStartFiles && command.flavor !== "ar" ? valuesOf(command, "input") : [])
      .map((path) => [path, runtimePart(pathFrom(directory, path))]),
  );
  // Only the last piece of `.init` returns. Those before it are the program's own.
  const epilogue = [...parts].findLast(([, part]) => part === "epilogue")?.[0];

  return (path) => {
    const place = pathFrom(directory, path);
    const kind = formatKind(place);
    if (kind !== "object") return kind;
    const part = parts.get(path);
    const isStartFile = (part && (part !== "epilogue" || path === epilogue)) ||
      runtimeFolders.getOrInsertComputed(dirname(realPathOf(place) ?? place), isRuntimeFolder);
    return isStartFile ? "start-file" : kind;
  };
}
