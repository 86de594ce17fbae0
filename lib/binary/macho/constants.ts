/** Numbers and names from Apple's Mach-O headers. */
import { numberedNames } from "../read.ts";

/** Architecture by CPU type. */
export const CPU_TYPES: Readonly<Record<number, string>> = {
  0x7: "i386",
  0xc: "arm",
  0x12: "powerpc",
  0x1000007: "x86-64",
  0x100000c: "aarch64",
  0x1000012: "powerpc64",
  0x200000c: "arm64_32",
};

/** Load commands, by their number without the bit that marks one as required. */
export const COMMANDS: Readonly<Record<number, string>> = numberedNames("LC_", {
  0x01: "SEGMENT SYMTAB SYMSEG THREAD UNIXTHREAD",
  0x0b: "DYSYMTAB LOAD_DYLIB ID_DYLIB LOAD_DYLINKER ID_DYLINKER PREBOUND_DYLIB ROUTINES",
  0x12: "SUB_FRAMEWORK SUB_UMBRELLA SUB_CLIENT SUB_LIBRARY TWOLEVEL_HINTS PREBIND_CKSUM",
  0x18: "LOAD_WEAK_DYLIB SEGMENT_64 ROUTINES_64 UUID RPATH CODE_SIGNATURE SEGMENT_SPLIT_INFO",
  0x1f: "REEXPORT_DYLIB LAZY_LOAD_DYLIB ENCRYPTION_INFO DYLD_INFO LOAD_UPWARD_DYLIB",
  0x24: "VERSION_MIN_MACOSX VERSION_MIN_IPHONEOS FUNCTION_STARTS DYLD_ENVIRONMENT MAIN",
  0x29: "DATA_IN_CODE SOURCE_VERSION DYLIB_CODE_SIGN_DRS ENCRYPTION_INFO_64 LINKER_OPTION",
  0x2e: "LINKER_OPTIMIZATION_HINT VERSION_MIN_TVOS VERSION_MIN_WATCHOS NOTE BUILD_VERSION",
  0x33: "DYLD_EXPORTS_TRIE DYLD_CHAINED_FIXUPS FILESET_ENTRY ATOM_INFO",
});

/** The commands that hold nothing but the place of one table in `__LINKEDIT`, and its name. */
export const DATA_COMMANDS: Readonly<Record<string, string>> = {
  LC_CODE_SIGNATURE: "code signature",
  LC_SEGMENT_SPLIT_INFO: "segment split info",
  LC_FUNCTION_STARTS: "function starts",
  LC_DATA_IN_CODE: "data in code",
  LC_DYLIB_CODE_SIGN_DRS: "code signing requirements",
  LC_LINKER_OPTIMIZATION_HINT: "optimization hints",
  LC_DYLD_EXPORTS_TRIE: "export trie",
  LC_DYLD_CHAINED_FIXUPS: "chained fixups",
  LC_ATOM_INFO: "atom info",
};

/** Relocation types of objects, by architecture. */
export const RELOCATION_TYPES: Readonly<Record<string, Record<number, string>>> = {
  "x86-64": numberedNames("X86_64_RELOC_", {
    0: "UNSIGNED SIGNED BRANCH GOT_LOAD GOT SUBTRACTOR SIGNED_1 SIGNED_2 SIGNED_4 TLV",
  }),
  aarch64: numberedNames("ARM64_RELOC_", {
    0: "UNSIGNED SUBTRACTOR BRANCH26 PAGE21 PAGEOFF12 GOT_LOAD_PAGE21 GOT_LOAD_PAGEOFF12",
    7: "POINTER_TO_GOT TLVP_LOAD_PAGE21 TLVP_LOAD_PAGEOFF12 ADDEND AUTHENTICATED_POINTER",
  }),
  i386: numberedNames("GENERIC_RELOC_", {
    0: "VANILLA PAIR SECTDIFF PB_LA_PTR LOCAL_SECTDIFF TLV",
  }),
};

/** Section attributes. The low byte of the same word is the section's type. */
export const SECTION_ATTRIBUTES = {
  SOME_INSTRUCTIONS: 0x400,
  DEBUG: 0x2000000,
  LIVE_SUPPORT: 0x8000000,
  NO_DEAD_STRIP: 0x10000000,
  PURE_INSTRUCTIONS: 0x80000000,
} as const;

/** The section types that take no room in the file. */
export const ZERO_FILL_TYPES: readonly number[] = [0x1, 0xc, 0x12];

/** Bits and values of a symbol's type byte. */
export const N = { STAB: 0xe0, TYPE: 0x0e, EXT: 0x01, SECT: 0x0e, SO: 0x64, OSO: 0x66 } as const;

/** The bits of a symbol's description that make it a weak reference or definition. */
export const N_WEAK = 0xc0;
