/**
 * DLLs that lld's `/delayload` loads on first use. Each slot starts out pointing to a stub, which
 * passes the slot to code shared by the DLL's imports, which passes the descriptor to a helper.
 */
import { asBuffer, hex } from "../../binary/bytes.ts";
import { sha256 } from "../../binary/digest.ts";
import {
  DELAY_DESCRIPTOR_SIZE,
  type ImportedLibrary,
  readImports,
  readRuntimeFunctions,
} from "../../binary/pe/mod.ts";
import type { PeImage } from "./image.ts";
import { IMPORT_KEY, textOwner } from "./imports.ts";
import { bytesAt, pointer, type SyntheticChunk } from "./synthetic.ts";
import { ADDR64, pointedAt, REL32 } from "./read_back.ts";

const SLOT = 8;
/** `lea slot(%rip), %rax; jmp shared` */
const STUB = { size: 12, fields: [3, 8] };
/** The shared code holds `lea descriptor(%rip), %rcx; call helper`, and ends in `jmp *%rax`. */
const LOAD_DESCRIPTOR = Uint8Array.of(0x48, 0x8d, 0x0d);
const LAST_JUMP = Uint8Array.of(0xff, 0xe0);
const LONGEST_SHARED = 256;

/** The tables and code of every delay-loaded DLL. */
export function delayImports(image: PeImage): SyntheticChunk[] {
  return readImports(image).filter(({ delayed }) => delayed)
    .flatMap((library) => [...descriptor(image, library), ...imports(image, library)]);
}

function descriptor(image: PeImage, library: ImportedLibrary): SyntheticChunk[] {
  const { name, descriptor: rva, addressTable, imports } = library;
  const record = image.read(rva, DELAY_DESCRIPTOR_SIZE);
  const plain = (key: string, rva: number): SyntheticChunk => (
    { key, rva, size: SLOT, content: () => bytesAt(image, rva, SLOT) }
  );
  const content = () => [0, 20, 24, 28].map((at) => hex(record.u32(at))).join(" ");
  return [
    { key: `delay descriptor of ${name}`, rva, size: DELAY_DESCRIPTOR_SIZE, content },
    textOwner(image, library.nameRva, 0, `name of delayed ${name}`),
    plain(`handle of ${name}`, record.u32(8)),
    plain(`end of delayed ${name}`, addressTable + imports.length * SLOT),
  ];
}

function imports(image: PeImage, library: ImportedLibrary): SyntheticChunk[] {
  const shared = new Set<number>();
  const made = library.imports.flatMap(({ name, number, slot, nameRva }): SyntheticChunk[] => {
    const key = `${IMPORT_KEY}${library.name}!${name ?? `#${number}`} (delayed)`;
    const lookup = slot - library.addressTable + library.lookupTable;
    const content = () =>
      nameRva === undefined
        ? bytesAt(image, lookup, SLOT)
        : `hint ${number} ${bytesAt(image, lookup + 4, 4)}`;
    const stub = pointedAt(image, slot, { type: ADDR64, size: SLOT }) ?? 0;
    shared.add(pointedAt(image, stub + STUB.fields[1]!, { type: REL32, size: 4 }) ?? 0);
    return [
      pointer(image, key, slot, ADDR64, SLOT),
      { key: `lookup of ${key}`, rva: lookup, size: SLOT, content },
      ...(nameRva === undefined ? [] : [textOwner(image, nameRva, 2, `name of ${key}`)]),
      code(image, `stub of ${key}`, stub, STUB.size, STUB.fields),
    ];
  });
  const [rva] = shared;
  return rva === undefined
    ? made
    : [...made, ...sharedCode(image, `loader of ${library.name}`, rva)];
}

function sharedCode(image: PeImage, key: string, rva: number): SyntheticChunk[] {
  const bytes = asBuffer(image.read(rva, LONGEST_SHARED).bytes);
  const load = bytes.indexOf(LOAD_DESCRIPTOR);
  const end = load < 0 ? -1 : bytes.indexOf(LAST_JUMP, load + 12);
  if (end < 0) return [];
  const made = [code(image, key, rva, end + LAST_JUMP.length, [load + 3, load + 8])];
  const unwind = readRuntimeFunctions(image).find(({ begin }) => begin === rva)?.unwind;
  if (unwind === undefined) return made;
  // Four bytes of header, whose third counts the two-byte codes that follow.
  const size = 4 + 2 * (image.read(unwind, 4).bytes[2] ?? 0);
  return [...made, code(image, "unwind data of the delay loaders", unwind, size, [])];
}

/** Bytes with a 32-bit displacement at each of `fields`. */
function code(
  image: PeImage,
  key: string,
  rva: number,
  size: number,
  fields: number[],
): SyntheticChunk {
  return {
    key,
    rva,
    size,
    content: (locate) => {
      const bytes = new Uint8Array(image.read(rva, size).bytes);
      const targets = fields.map((at) => {
        bytes.fill(0, at, at + 4);
        return locate(pointedAt(image, rva + at, { type: REL32, size: 4 }) ?? 0);
      });
      return [sha256(bytes), ...targets].join(" -> ");
    },
  };
}
