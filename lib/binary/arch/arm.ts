/** 32-bit ARM and Thumb, after "ELF for the Arm Architecture". */
import type { ByteView } from "../bytes.ts";
import {
  alignUp,
  type Architecture,
  type Base,
  type CodeSite,
  fromHex,
  type Reading,
  reading,
  type RelocationRow,
  relocationTypes,
} from "./architecture.ts";
import * as arm from "./encodings/arm.ts";
import { DATA16, DATA32, DATA8, Field, instructionField } from "./field.ts";
import { last, type StubInstruction, type StubState, wordInstruction } from "./stub.ts";

/** An offset of 31 bits, as in unwind tables. */
export const PREL31: Field = new Field({ size: 4, runs: [[0, 0, 31]] });

const top = ({ output, outputAt }: CodeSite) => output.u32(outputAt) >>> 24;
const thumbOpcode = ({ output, outputAt }: CodeSite) =>
  (arm.THUMB_BRANCH.word(output, outputAt) & 0xf800d000) >>> 0;

/** A call of an undefined weak symbol becomes one of these no-ops. */
const DROPPED = reading(undefined, "address", "zero", {
  label: "dropped",
  when: ({ output, outputAt }) =>
    [0x0320f000, 0x01a00000].includes(output.u32(outputAt) & 0x0fffffff) ||
    [0xf3af8000, 0xe000bf00].includes(arm.THUMB_BRANCH.word(output, outputAt)),
});

function branch(field: Field, mode: 0 | 1, options: Partial<Reading> = {}): Reading {
  const lookahead = field === arm.BRANCH || field === arm.BLX ? 8 : 4;
  return reading(field, "address", "place", { branch: true, mode, lookahead, ...options });
}

/** The linker picks BL or BLX by the state of whatever it reaches first, a thunk included. */
const CALL = [
  branch(arm.BRANCH, 0, { when: (site) => top(site) === 0xeb, restores: 4 }),
  branch(arm.BLX, 1, { when: (site) => top(site) >> 1 === 0x7d, restores: 4 }),
  branch(arm.BRANCH, 0),
  DROPPED,
];
const THUMB_CALL = [
  branch(arm.THUMB_BRANCH, 1, { when: (site) => thumbOpcode(site) === 0xf000d000, restores: 4 }),
  branch(arm.THUMB_BRANCH, 0, {
    base: "place4",
    when: (site) => thumbOpcode(site) === 0xf000c000,
    restores: 4,
  }),
  DROPPED,
];

/** GNU ld takes the static base to be 0. */
function fromStaticBase(field: Field): Reading[] {
  return [reading(field, "sb", "zero"), reading(field, "address", "zero")];
}

/** Thumb-1 code without literals builds an address a byte at a time. Each addend is the byte held. */
const ADDRESS_BYTES = ["G0_NC", "G1_NC", "G2_NC", "G3"].map((name, i): RelocationRow => [
  132 + i,
  `THM_ALU_ABS_${name}`,
  [reading(instructionField([[8 * i, 0, 8]], { size: 2, wraps: true }), "address", "zero")],
  { addend: (held) => held >> 8 * i & 0xff },
]);

/**
 * The word that leads to a TLS descriptor. Its addend is its distance from the instruction that uses
 * it, and the linker subtracts how far ahead that instruction sees the program counter.
 */
const DESCRIPTOR = [
  ...(["got.desc", "got.tp"] as const).flatMap((via) =>
    [4, 5, 6, 8].map((ahead) =>
      reading(DATA32, via, "place", { bias: -ahead, label: `pc+${ahead}` })
    )
  ),
  reading(DATA32, "tp", "zero", { dropsAddend: true }),
];

/** The call of a TLS descriptor, or one of the instructions that replace it in an executable. */
function descriptorCall(calls: readonly Reading[], replacements: readonly number[]): Reading[] {
  const { field } = calls[0]!;
  const when = ({ output, outputAt }: CodeSite) =>
    replacements.includes(field!.word(output, outputAt));
  return [
    ...calls.filter((call) => call.restores).map((call): Reading => ({
      ...call,
      via: "trampoline",
    })),
    reading(undefined, "tp", "zero", { label: "relaxed", when }),
  ];
}

/** A MOVW and MOVT pair. The addend of either is the 16 bits that it holds, signed. */
function moves(type: number, names: [string, string], half: typeof arm.move, base: Base | "sb") {
  return names.map((name, high): RelocationRow => [
    type + high,
    name,
    base === "sb" ? fromStaticBase(half(16 * high)) : [reading(half(16 * high), "address", base)],
    { addend: (held) => high ? held >> 16 : held },
  ]);
}

/** A Thumb instruction of one or two halfwords, equal to `bits` outside its `operand` bits. */
function thumb(
  name: string,
  bits: number,
  operand = 0,
  run?: (state: StubState, word: number) => void,
): StubInstruction {
  const size = bits > 0xffff ? 4 : 2;
  const field = size === 4 ? arm.THUMB_BRANCH : DATA16;
  return {
    name,
    match: (code, at, mode) =>
      mode === 1 && code.has(at, size) && ((field.word(code, at) ^ bits) & ~operand) === 0
        ? size
        : undefined,
    run: run && ((state, code, at) => run(state, field.word(code, at))),
  };
}

const armLiteral = (state: StubState, word: number) =>
  state.literal(state.pc + 8 + (word & 1 << 23 ? 1 : -1) * (word & 0xfff), 4);
const thumbLiteral = (state: StubState, offset: number) =>
  state.literal(state.pc - state.pc % 4 + 4 + offset, 4);
const loadLiteral = (state: StubState, word: number) => state.value = armLiteral(state, word);
const add = (state: StubState, word: number) => state.value += arm.rotated(word);
const addToPc = (state: StubState, word: number) => state.value = state.pc + 8 + arm.rotated(word);
const jump = (state: StubState) => state.jump = state.value >>> 0;
const LITERAL = 1 << 23 | 0xfff;

const ARM_STUBS = [
  wordInstruction("add ip, pc", 0xe28fc000, 0xfff, addToPc),
  wordInstruction("add ip", 0xe28cc000, 0xfff, add),
  wordInstruction("add lr, pc", 0xe28fe000, 0xfff, addToPc),
  wordInstruction("add lr", 0xe28ee000, 0xfff, add),
  wordInstruction("ldr ip", 0xe51fc000, LITERAL, loadLiteral),
  wordInstruction("ldr lr", 0xe51fe000, LITERAL, loadLiteral),
  wordInstruction("add lr, pc, lr", 0xe08fe00e, 0, (s) => s.value += s.pc + 8),
  wordInstruction("add ip, pc, ip", 0xe08fc00c, 0, (s) => s.value += s.pc + 8),
  wordInstruction("add ip, ip, pc", 0xe08cc00f, 0, (s) => s.value += s.pc + 8),
  wordInstruction("movw ip", 0xe300c000, 0xf0fff, (s, word) => {
    s.value = arm.move(0).decode(word) & 0xffff;
  }),
  wordInstruction("movt ip", 0xe340c000, 0xf0fff, (s, word) => {
    s.value += arm.move(16).decode(word);
  }),
  wordInstruction("push lr", 0xe52de004),
  ...[0xe5bcf000, 0xe5bef000, 0xe59cf000].map((bits, form) =>
    last(wordInstruction(`ldr pc, slot ${form}`, bits, 0xfff, (s, word) => {
      s.slot = s.value + (word & 0xfff) >>> 0;
    }))
  ),
  last(wordInstruction("ldr pc", 0xe51ff000, LITERAL, (s, word) => {
    s.jump = armLiteral(s, word) >>> 0;
  })),
  last(wordInstruction("add pc, ip", 0xe08ff00c, 0, (s) => s.jump = s.value + s.pc + 8 >>> 0)),
  last(wordInstruction("add pc, ip", 0xe08cf00f, 0, (s) => s.jump = s.value + s.pc + 8 >>> 0)),
  last(wordInstruction("bx ip", 0xe12fff1c, 0, jump)),
  last(wordInstruction("b", 0xea000000, 0xffffff, (s, word) => {
    s.jump = s.pc + 8 + arm.BRANCH.decode(word);
  })),
  // GNU ld's trampoline for TLS descriptors, and the code that resolves one lazily.
  wordInstruction("add r0, lr, r0", 0xe08e0000),
  wordInstruction("ldr r1, [r0, 4]", 0xe5901004),
  last(wordInstruction("bx r1", 0xe12fff11, 0, (s) => {
    s.callsDescriptor = s.shape === "add r0, lr, r0; ldr r1, [r0, 4]";
  })),
  wordInstruction("push r2", 0xe52d2004),
  wordInstruction("ldr r2", 0xe51f2000, LITERAL, (s, word) => s.slot = armLiteral(s, word)),
  wordInstruction("ldr r1", 0xe51f1000, LITERAL, loadLiteral),
  wordInstruction("ldr r2, [pc, r2]", 0xe79f2002, 0, (s) => s.slot = (s.slot ?? 0) + s.pc + 8),
  wordInstruction("add r1, pc", 0xe081100f, 0, (s) => s.uses.push(s.value + s.pc + 8)),
  last(wordInstruction("bx r2", 0xe12fff12)),
];

const THUMB_STUBS = [
  thumb("bx pc", 0x477846c0, 0, (s) => s.mode = 0),
  thumb("bx pc", 0x4778e7fd, 0, (s) => s.mode = 0),
  thumb("mov ip, pc; bx ip", 0x46fc4760, 0, (s) => s.mode = 0),
  thumb("movw ip", 0xf2400c00, 0x040f70ff, (s, word) => {
    s.value = arm.thumbMove(0).decode(word) & 0xffff;
  }),
  thumb("movt ip", 0xf2c00c00, 0x040f70ff, (s, word) => s.value += arm.thumbMove(16).decode(word)),
  thumb("add ip, pc", 0x44fc, 0, (s) => s.value += s.pc + 4),
  thumb("ldr r0", 0x4800, 0xff, (s, word) => s.value = thumbLiteral(s, 4 * (word & 0xff))),
  thumb("push r0", 0xb401),
  thumb("push r0, r1", 0xb403),
  thumb("pop r0", 0xbc01),
  thumb("mov ip, r0", 0x4684),
  thumb("str r0", 0x9001),
  thumb("movs r0", 0x2000, 0xff, (s, word) => s.value = word & 0xff),
  thumb("lsls r0, 8", 0x0200, 0, (s) => s.value <<= 8),
  thumb("adds r0", 0x3000, 0xff, (s, word) => s.value += word & 0xff),
  thumb("push lr", 0xb500),
  thumb("ldr lr", 0xf8dfe000, 0xfff, (s, word) => s.value = thumbLiteral(s, word & 0xfff)),
  thumb("add lr, pc", 0x44fe, 0, (s) => s.value += s.pc + 4),
  last(thumb("ldr pc, [lr, 8]!", 0xf85eff08, 0, (s) => s.slot = s.value + 8 >>> 0)),
  last(thumb("ldr pc, [ip]", 0xf8dcf000, 0, (s) => s.slot = s.value >>> 0)),
  last(thumb("pop r0, pc", 0xbd01, 0, jump)),
  last(thumb("bx ip", 0x4760, 0, jump)),
  last(thumb("ldr pc", 0xf85ff000, 1 << 23, (s) => s.jump = thumbLiteral(s, 0) >>> 0)),
  last(thumb("b.w", 0xf0009000, 0x07ff2fff, (s, word) => {
    s.jump = s.pc + 5 + arm.THUMB_BRANCH.decode(word);
  })),
];

/** Branches, and the loads of constants that follow a function's code. */
function reach(code: ByteView, at: number, mode: number): { size: number; distance?: number } {
  if (mode === 0) {
    const word = code.u32(at);
    if (arm.isBranch(word)) return { size: 4, distance: 8 + arm.BRANCH.decode(word) };
    return { size: 4, distance: arm.isLiteralLoad(word) ? 8 + (word & 0xfff) : undefined };
  }
  const half = code.u16(at);
  if (arm.isNarrowJump(half)) return { size: 2, distance: 4 + arm.THUMB_JUMP11.decode(half) };
  if (arm.isNarrowConditional(half)) return { size: 2, distance: 4 + arm.THUMB_JUMP8.decode(half) };
  if (arm.isNarrowLiteralLoad(half)) return { size: 2, distance: 4 - at % 4 + 4 * (half & 0xff) };
  if (!arm.isWide(half) || !code.has(at, 4)) return { size: 2 };
  const word = arm.THUMB_BRANCH.word(code, at);
  const field = arm.wideBranchField(word);
  return { size: 4, distance: field && 4 + field.decode(word) };
}

const ABSOLUTE = reading(DATA32, "address", "zero");
const RELATIVE = reading(DATA32, "address", "place", { label: "relative" });
const EF_ARM_BE8 = 0x00800000;

export const ARM: Architecture = {
  name: "arm",
  relocations: relocationTypes("R_ARM_", [
    [0, "NONE", []],
    [1, "PC24", CALL],
    [2, "ABS32", [ABSOLUTE]],
    [3, "REL32", [reading(DATA32, "address", "place")]],
    [5, "ABS16", [reading(DATA16, "address", "zero")]],
    [8, "ABS8", [reading(DATA8, "address", "zero")]],
    [9, "SBREL32", fromStaticBase(DATA32)],
    [10, "THM_CALL", THUMB_CALL],
    [13, "TLS_DESC"],
    [17, "TLS_DTPMOD32"],
    [18, "TLS_DTPOFF32", [reading(DATA32, "dtp", "zero")]],
    [19, "TLS_TPOFF32"],
    [20, "COPY"],
    [21, "GLOB_DAT"],
    [22, "JUMP_SLOT"],
    [23, "RELATIVE"],
    [24, "GOTOFF32", [reading(DATA32, "address", "got")]],
    [25, "BASE_PREL", [reading(DATA32, "got.base", "place")]],
    [26, "GOT_BREL", [reading(DATA32, "got", "got")]],
    [27, "PLT32", CALL],
    [28, "CALL", CALL],
    [29, "JUMP24", [branch(arm.BRANCH, 0), DROPPED]],
    [30, "THM_JUMP24", [branch(arm.THUMB_BRANCH, 1), DROPPED]],
    [38, "TARGET1", [ABSOLUTE, RELATIVE]],
    [40, "V4BX", []],
    [41, "TARGET2", [reading(DATA32, "got", "place"), RELATIVE, ABSOLUTE]],
    [42, "PREL31", [reading(PREL31, "address", "place")]],
    ...moves(43, ["MOVW_ABS_NC", "MOVT_ABS"], arm.move, "zero"),
    ...moves(45, ["MOVW_PREL_NC", "MOVT_PREL"], arm.move, "place"),
    ...moves(47, ["THM_MOVW_ABS_NC", "THM_MOVT_ABS"], arm.thumbMove, "zero"),
    ...moves(49, ["THM_MOVW_PREL_NC", "THM_MOVT_PREL"], arm.thumbMove, "place"),
    [51, "THM_JUMP19", [branch(arm.THUMB_CONDITIONAL, 1)]],
    ...moves(84, ["MOVW_BREL_NC", "MOVT_BREL"], arm.move, "sb"),
    ...moves(87, ["THM_MOVW_BREL_NC", "THM_MOVT_BREL"], arm.thumbMove, "sb"),
    [90, "TLS_GOTDESC", DESCRIPTOR],
    [91, "TLS_CALL", descriptorCall(CALL, [0xe1a00000, 0xe320f000, 0xe79f0000])],
    [92, "TLS_DESCSEQ", []],
    [
      93,
      "THM_TLS_CALL",
      descriptorCall(THUMB_CALL, [0xf3af8000, 0xbf00bf00, 0x46c046c0, 0x44786800]),
    ],
    [96, "GOT_PREL", [reading(DATA32, "got", "place")]],
    [102, "THM_JUMP11", [branch(arm.THUMB_JUMP11, 1)]],
    [103, "THM_JUMP8", [branch(arm.THUMB_JUMP8, 1)]],
    [104, "TLS_GD32", [reading(DATA32, "got.gd", "place")]],
    [105, "TLS_LDM32", [reading(DATA32, "got.ld", "place")]],
    [106, "TLS_LDO32", [reading(DATA32, "dtp", "zero")]],
    [107, "TLS_IE32", [reading(DATA32, "got.tp", "place")]],
    [108, "TLS_LE32", [reading(DATA32, "tp", "zero")]],
    [129, "THM_TLS_DESCSEQ16", []],
    ...ADDRESS_BYTES,
    [160, "IRELATIVE"],
  ]),
  dynamic: {
    relative: 23,
    irelative: 160,
    copy: 20,
    tls: { 13: "descriptor", 17: "module", 18: "dtp", 19: "tp" },
  },
  stubs: [...ARM_STUBS, ...THUMB_STUBS],
  fillers: fromHex("d4", "00bf", "bf00", "c046", "0000a0e1", "00f020e3", "fde7", "fce7"),
  hasThumb: true,
  hasArgumentFirst: true,
  reach,
  gotSections: [".got"],
  threadPointer: (_size, alignment) => -alignUp(8, alignment),
  hasLittleEndianCode: (flags) => (flags & EF_ARM_BE8) !== 0,
};
