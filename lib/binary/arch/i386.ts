/** i386, after the System V psABI. */
import { type Architecture, type Reading, reading, relocationTypes } from "./architecture.ts";
import { DATA16, DATA32, DATA8 } from "./field.ts";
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
  reading(DATA32, "got", "got"),
  reading(DATA32, "got", "zero", { label: "absolute" }),
  reading(DATA32, "address", "got", { label: "relaxed" }),
  reading(DATA32, "address", "zero", { label: "immediate" }),
  reading(DATA32, "address", "place", { label: "relaxed call", bias: -4 }),
  reading(DATA32, "address", "place", { label: "relaxed jump", bias: -4, shift: -1 }),
];
const TP = reading(DATA32, "tp", "zero");
const NEGATED_TP = reading(DATA32, "-tp", "zero");
const STATIC_TLS = [
  TP,
  NEGATED_TP,
  reading(DATA32, "got.tp", "got"),
  reading(DATA32, "got.-tp", "got"),
];

/** A rewritten call of `___tls_get_addr`, whose new field ends the sequence. */
function rewrittenCall(usual: Reading): Reading[] {
  return [5, 6].map((shift) => ({ ...usual, shift, absorbsNext: true, when: isRewritten }));
}

export const I386: Architecture = {
  name: "i386",
  relocations: relocationTypes("R_386_", [
    [0, "NONE", []],
    [1, "32", [reading(DATA32, "address", "zero")]],
    [2, "PC32", [reading(DATA32, "address", "place")]],
    [3, "GOT32", GOT_LOAD],
    [4, "PLT32", [reading(DATA32, "address", "place")]],
    [5, "COPY"],
    [6, "GLOB_DAT"],
    [7, "JUMP_SLOT"],
    [8, "RELATIVE"],
    [9, "GOTOFF", [reading(DATA32, "address", "got")]],
    [10, "GOTPC", [reading(DATA32, "got.base", "place")]],
    [14, "TLS_TPOFF"],
    [15, "TLS_IE", [reading(DATA32, "got.tp", "zero"), TP]],
    [16, "TLS_GOTIE", STATIC_TLS.toReversed()],
    [17, "TLS_LE", [TP]],
    [18, "TLS_GD", [reading(DATA32, "got.gd", "got"), ...STATIC_TLS.flatMap(rewrittenCall)]],
    [19, "TLS_LDM", [
      reading(DATA32, "got.ld", "got"),
      ...rewrittenCall(reading(DATA32, "tls.size", "zero")),
      reading(undefined, "tp", "zero", { when: isRewritten, absorbsNext: true }),
    ]],
    [20, "16", [reading(DATA16, "address", "zero")]],
    [21, "PC16", [reading(DATA16, "address", "place")]],
    [22, "8", [reading(DATA8, "address", "zero")]],
    [23, "PC8", [reading(DATA8, "address", "place")]],
    [32, "TLS_LDO_32", [reading(DATA32, "dtp", "zero"), TP]],
    [33, "TLS_IE_32", STATIC_TLS],
    [34, "TLS_LE_32", [NEGATED_TP]],
    [35, "TLS_DTPMOD32"],
    [36, "TLS_DTPOFF32", [reading(DATA32, "dtp", "zero")]],
    [37, "TLS_TPOFF32"],
    [38, "SIZE32", [reading(DATA32, "size", "zero")]],
    [39, "TLS_GOTDESC", [reading(DATA32, "got.desc", "got"), ...STATIC_TLS]],
    [40, "TLS_DESC_CALL", []],
    [41, "TLS_DESC"],
    [42, "IRELATIVE"],
    [43, "GOT32X", GOT_LOAD],
  ]),
  dynamic: {
    relative: 8,
    irelative: 42,
    copy: 5,
    tls: { 14: "tp", 35: "module", 36: "dtp", 37: "tp", 41: "descriptor" },
  },
  stubs: [
    last(x86Instruction("jmp *", "ff25", (state, slot) => state.slot = slot >>> 0)),
    last(x86Instruction("jmp *ebx", "ffa3", (state, slot) => state.slot = state.got + slot)),
    X86_JUMP,
    x86Instruction("push *", "ff35", (state, slot) => state.uses.push(slot >>> 0)),
    x86Instruction("push *ebx", "ffb3", (state, slot) => state.uses.push(state.got + slot)),
    x86Instruction("push", "68", (state, offset) => state.relocation = { offset }),
    x86Instruction("endbr32", "f30f1efb"),
    // mold passes the relocation, and then the resolver's slots, in ecx.
    x86Instruction("push ecx", "51"),
    x86Instruction("lea ecx", "8d8b", (state, slot) => state.uses.push(state.got + slot)),
    x86Instruction("mov ecx", "b9", (state, value) => {
      if (state.shape.endsWith("push ecx")) state.uses.push(value >>> 0);
      else state.relocation = { offset: value };
    }),
    x86Instruction("push *ecx", "ff31"),
    last(x86Instruction("jmp *ecx+4", "ff6104")),
  ],
  fillers: X86_FILLERS,
  gotSections: [".got.plt", ".got"],
  scanner: X86_SCANNER,
  threadPointer: x86ThreadPointer,
};
