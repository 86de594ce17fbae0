/** Numbers and names from the PE format specification. */
import { numberedNames } from "../read.ts";

export const MACHINE_AMD64 = 0x8664;

/** Architecture and word size by machine number. */
export const MACHINES: Readonly<Record<number, { name: string; wordSize: 4 | 8 }>> = {
  0x014c: { name: "i386", wordSize: 4 },
  0x01c0: { name: "arm", wordSize: 4 },
  0x01c4: { name: "arm", wordSize: 4 },
  0x5064: { name: "riscv64", wordSize: 8 },
  0x8664: { name: "x86-64", wordSize: 8 },
  0xa641: { name: "arm64ec", wordSize: 8 },
  0xaa64: { name: "aarch64", wordSize: 8 },
};

/** Section characteristics. Bits 20 to 23 hold the alignment. */
export const SECTION = {
  CODE: 0x20,
  INITIALIZED_DATA: 0x40,
  UNINITIALIZED_DATA: 0x80,
  LNK_INFO: 0x200,
  LNK_REMOVE: 0x800,
  COMDAT: 0x1000,
  NRELOC_OVFL: 0x1000000,
  DISCARDABLE: 0x2000000,
  SHARED: 0x10000000,
  EXECUTE: 0x20000000,
  READ: 0x40000000,
  WRITE: 0x80000000,
} as const;

/** Storage classes of symbols. */
export const STORAGE = {
  EXTERNAL: 2,
  STATIC: 3,
  LABEL: 6,
  FILE: 103,
  SECTION: 104,
  WEAK_EXTERNAL: 105,
} as const;

/** Section numbers that name no section. */
export const UNDEFINED = 0;
export const ABSOLUTE = -1;

/** The COMDAT selection of a section that is kept together with another. */
export const SELECT_ASSOCIATIVE = 5;

/** The data directories, in the order of the optional header. */
export const DIRECTORIES = [
  "Export",
  "Import",
  "Resource",
  "Exception",
  "Certificate",
  "BaseRelocation",
  "Debug",
  "Architecture",
  "GlobalPtr",
  "TLS",
  "LoadConfig",
  "BoundImport",
  "IAT",
  "DelayImport",
  "CLR",
  "Reserved",
] as const;

export type DirectoryName = typeof DIRECTORIES[number];

/** Types of debug directory entries. */
export const DEBUG_TYPES: Readonly<Record<number, string>> = numberedNames("", {
  1: "COFF CodeView FPO Misc",
  12: "VCFeature POGO ILTCG - Repro EmbeddedPDB - PDBChecksum ExtendedDLLCharacteristics",
});

/** A relocation type and the bytes that it patches. */
export type RelocationType = readonly [name: string, size: number];

/** The relocation types that do not patch four bytes, by their size. */
const SIZES: readonly [number, RegExp][] = [
  [0, /^(ABSOLUTE|PAIR)$/],
  [1, /^SECREL7$/],
  [2, /^(SECTION|DIR16|REL16|HIGH|LOW|HIGHADJ)$/],
  [8, /^(ADDR64|DIR64|MOV32A|MOV32T|ARM_MOV32|THUMB_MOV32)$/],
];

function types(prefix: string, runs: Record<number, string>): Record<number, RelocationType> {
  const sizeOf = (name: string) => SIZES.find(([, names]) => names.test(name))?.[0] ?? 4;
  const names = Object.entries(numberedNames("", runs));
  return Object.fromEntries(names.map(([type, name]) => [type, [prefix + name, sizeOf(name)]]));
}

/** Relocation types of objects, by machine. */
export const RELOCATION_TYPES: Readonly<Record<number, Record<number, RelocationType>>> = {
  0x8664: types("IMAGE_REL_AMD64_", {
    0: "ABSOLUTE ADDR64 ADDR32 ADDR32NB REL32 REL32_1 REL32_2 REL32_3 REL32_4 REL32_5",
    10: "SECTION SECREL SECREL7 TOKEN SREL32 PAIR SSPAN32",
  }),
  0x014c: types("IMAGE_REL_I386_", {
    0: "ABSOLUTE DIR16 REL16",
    6: "DIR32 DIR32NB",
    10: "SECTION SECREL TOKEN SECREL7",
    20: "REL32",
  }),
  0xaa64: types("IMAGE_REL_ARM64_", {
    0: "ABSOLUTE ADDR32 ADDR32NB BRANCH26 PAGEBASE_REL21 REL21 PAGEOFFSET_12A PAGEOFFSET_12L",
    8: "SECREL SECREL_LOW12A SECREL_HIGH12A SECREL_LOW12L TOKEN SECTION ADDR64",
    15: "BRANCH19 BRANCH14 REL32",
  }),
  0x01c4: types("IMAGE_REL_ARM_", {
    0: "ABSOLUTE ADDR32 ADDR32NB BRANCH24 BRANCH11",
    10: "REL32",
    14: "SECTION SECREL MOV32A MOV32T BRANCH20T",
    20: "BRANCH24T BLX23T PAIR",
  }),
};

/** Types of base relocations. */
export const BASE_RELOCATION_TYPES: Readonly<Record<number, RelocationType>> = types(
  "IMAGE_REL_BASED_",
  { 0: "ABSOLUTE HIGH LOW HIGHLOW HIGHADJ ARM_MOV32", 7: "THUMB_MOV32", 10: "DIR64" },
);
