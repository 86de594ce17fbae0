/** x86-64, after the System V psABI. */
import { type Architecture, reading, type RelocationRow, relocationTypes } from "./architecture.ts";
import { DATA16, DATA32, DATA64, DATA8 } from "./field.ts";
import { last } from "./stub.ts";
import {
  isRewritten,
  X86_FILLERS,
  X86_JUMP,
  X86_SCANNER,
  x86Instruction,
  x86ThreadPointer,
} from "./x86.ts";

const GOT_LOAD = [
  reading(DATA32, "got", "place"),
  reading(DATA32, "address", "place", { label: "relaxed" }),
  reading(DATA32, "address", "place", { label: "relaxed jump", shift: -1 }),
  reading(DATA32, "address", "zero", { label: "immediate", bias: 4 }),
];
const INITIAL_EXEC = reading(DATA32, "got.tp", "place");
const LOCAL_EXEC = reading(DATA32, "tp", "zero", { bias: 4 });
const DESCRIPTOR = [reading(DATA32, "got.desc", "place"), LOCAL_EXEC, INITIAL_EXEC];

export const X86_64: Architecture = {
  name: "x86-64",
  relocations: relocationTypes("R_X86_64_", [
    [0, "NONE", []],
    // In split DWARF it may name a TLS variable, for which lld writes the offset.
    [1, "64", [reading(DATA64, "address", "zero"), reading(DATA64, "dtp", "zero")]],
    [2, "PC32", [reading(DATA32, "address", "place")]],
    [3, "GOT32", [reading(DATA32, "got", "got")]],
    [4, "PLT32", [reading(DATA32, "address", "place")]],
    [5, "COPY"],
    [6, "GLOB_DAT"],
    [7, "JUMP_SLOT"],
    [8, "RELATIVE"],
    [9, "GOTPCREL", GOT_LOAD],
    [10, "32", [reading(DATA32, "address", "zero")]],
    [11, "32S", [reading(DATA32, "address", "zero")]],
    [12, "16", [reading(DATA16, "address", "zero")]],
    [13, "PC16", [reading(DATA16, "address", "place")]],
    [14, "8", [reading(DATA8, "address", "zero")]],
    [15, "PC8", [reading(DATA8, "address", "place")]],
    [16, "DTPMOD64"],
    [17, "DTPOFF64", [reading(DATA64, "dtp", "zero"), reading(DATA64, "tp", "zero")]],
    [18, "TPOFF64", [reading(DATA64, "tp", "zero")]],
    [19, "TLSGD", [
      reading(DATA32, "got.gd", "place"),
      // The new field is a byte further on in the large code model.
      ...[8, 9].flatMap((shift) =>
        [LOCAL_EXEC, INITIAL_EXEC].map((each) => ({ ...each, shift, absorbsNext: true }))
      ),
    ]],
    [20, "TLSLD", [
      reading(DATA32, "got.ld", "place"),
      reading(DATA32, "tls.size", "zero", { shift: 5, bias: 4, absorbsNext: true }),
      reading(DATA32, "tls.size", "zero", { shift: 6, bias: 4, absorbsNext: true }),
      reading(undefined, "tp", "zero", { when: isRewritten, absorbsNext: true }),
    ]],
    [21, "DTPOFF32", [reading(DATA32, "dtp", "zero"), reading(DATA32, "tp", "zero")]],
    [22, "GOTTPOFF", [INITIAL_EXEC, LOCAL_EXEC]],
    [23, "TPOFF32", [reading(DATA32, "tp", "zero")]],
    [24, "PC64", [reading(DATA64, "address", "place")]],
    [25, "GOTOFF64", [reading(DATA64, "address", "got")]],
    [26, "GOTPC32", [reading(DATA32, "got.base", "place")]],
    [27, "GOT64", [reading(DATA64, "got", "got")]],
    [28, "GOTPCREL64", [reading(DATA64, "got", "place")]],
    [29, "GOTPC64", [reading(DATA64, "got.base", "place")]],
    [30, "GOTPLT64", [reading(DATA64, "got", "got")]],
    [31, "PLTOFF64", [reading(DATA64, "address", "got")]],
    [32, "SIZE32", [reading(DATA32, "size", "zero")]],
    [33, "SIZE64", [reading(DATA64, "size", "zero")]],
    [34, "GOTPC32_TLSDESC", DESCRIPTOR],
    [35, "TLSDESC_CALL", []],
    [36, "TLSDESC"],
    [37, "IRELATIVE"],
    [38, "RELATIVE64"],
    [41, "GOTPCRELX", GOT_LOAD],
    [42, "REX_GOTPCRELX", GOT_LOAD],
    // APX: the instruction starts 4, 5 or 6 bytes before the field.
    ...[4, 5, 6].flatMap((length, i): RelocationRow[] => [
      [43 + 3 * i, `CODE_${length}_GOTPCRELX`, GOT_LOAD],
      [44 + 3 * i, `CODE_${length}_GOTTPOFF`, [INITIAL_EXEC, LOCAL_EXEC]],
      [45 + 3 * i, `CODE_${length}_GOTPC32_TLSDESC`, DESCRIPTOR],
    ]),
  ]),
  dynamic: {
    relative: 8,
    irelative: 37,
    copy: 5,
    tls: { 16: "module", 17: "dtp", 18: "tp", 36: "descriptor" },
  },
  stubs: [
    last(x86Instruction("jmp *", "ff25", (state, operand, next) => state.slot = next + operand)),
    X86_JUMP,
    x86Instruction("push *", "ff35", (state, operand, next) => state.uses.push(next + operand)),
    x86Instruction("push", "68", (state, index) => state.relocation = { index }),
    x86Instruction("mov r11d", "41bb", (state, index) => state.relocation = { index }),
    x86Instruction("push r11", "4153"),
    x86Instruction("endbr64", "f30f1efa"),
    x86Instruction("bnd", "f2"),
  ],
  fillers: X86_FILLERS,
  gotSections: [".got.plt", ".got"],
  scanner: X86_SCANNER,
  threadPointer: x86ThreadPointer,
};
