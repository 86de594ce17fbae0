/**
 * RISC-V, after its psABI.
 *
 * Relaxation shortens or deletes instructions whose targets are near, so their encoding depends on
 * the layout. Each short form is a reading that restores the input's long form.
 */
import { type ByteView, Cursor, unlessDamaged } from "../bytes.ts";
import {
  alignUp,
  type Architecture,
  type CodeSite,
  fromHex,
  type Reading,
  reading,
  type RelocationRow,
  relocationTypes,
  type Shrinkage,
  type Via,
} from "./architecture.ts";
import * as rv from "./encodings/riscv.ts";
import { DATA16, DATA32, DATA64, DATA8, Field } from "./field.ts";
import { DESCRIPTOR_RELOCATIONS, descriptorShrinkage } from "./riscv_tls.ts";
import { last, wordInstruction } from "./stub.ts";

const LOW6 = new Field({ size: 1, runs: [[0, 0, 6]], wraps: true });

/** AUIPC and JALR, read as one field. */
class CallField extends Field {
  override read(view: CodeSite["output"], at: number): number {
    return rv.UPPER.read(view, at) + rv.LOWER.read(view, at + 4);
  }

  override clear(bytes: Uint8Array, at: number): void {
    rv.UPPER.clear(bytes, at, true);
    rv.LOWER.clear(bytes, at + 4, true);
  }
}
const CALL_PAIR = new CallField({ size: 8, unit: "instruction" });

/** An unsigned LEB128 number. The linker keeps the length that the assembler gave it. */
class Uleb128Field extends Field {
  override read(view: ByteView, at: number): number {
    return unlessDamaged(() => new Cursor(view, at).uleb()) ?? NaN;
  }

  override clear(bytes: Uint8Array, at: number): void {
    while (at < bytes.length && (bytes[at]! &= 0x80)) at++;
  }
}
const ULEB128 = new Uleb128Field({ size: 1, runs: [[0, 0, 7]] });

const DTP_BIAS = 0x800;

/** In DWARF a plain word may name a TLS variable, for which lld writes the offset in its block. */
const dataWord = (field: Field) => [
  reading(field, "address", "zero"),
  reading(field, "dtp", "zero", { bias: DTP_BIAS }),
];

const TYPE = { CALL: 18, CALL_PLT: 19, PCREL_HI20: 23, HI20: 26, TPREL_HI20: 29, TPREL_ADD: 32 };
const ALIGN = 43;

/** The output's next 32 bits; fewer at the end of the section. */
function now({ output, outputAt }: CodeSite): number {
  if (output.has(outputAt, 4)) return output.u32(outputAt);
  return output.has(outputAt, 2) ? output.u16(outputAt) : 0;
}

const was = (site: CodeSite, distance = 0) => site.input.u32(site.inputAt + distance);
/** Whether the output has `opcode`, with the destination of the input's instruction at `distance`. */
const became = (opcode: number, distance = 0) => (site: CodeSite) =>
  (now(site) & 0xfff) === (opcode | was(site, distance) & rv.RD);
const isUnchanged = (site: CodeSite) => ((now(site) ^ was(site)) & 0xfff) === 0;
const isShortLui = (site: CodeSite) => (now(site) & 0xef83) === (0x6001 | was(site) & rv.RD);
const isShortJump = (site: CodeSite) =>
  (was(site, 4) & rv.RD ? rv.isCompressedCall : rv.isCompressedJump)(now(site));
const isDeleted = (site: CodeSite) =>
  !isUnchanged(site) && !isShortLui(site) && !became(rv.OPCODE.LUI)(site);

const CALL = [
  reading(CALL_PAIR, "address", "place", { when: isUnchanged, branch: true }),
  reading(rv.J_TYPE, "address", "place", {
    when: became(rv.OPCODE.JAL, 4),
    branch: true,
    restores: 8,
  }),
  reading(rv.CJ_TYPE, "address", "place", { when: isShortJump, branch: true, restores: 8 }),
  reading(rv.iType(false), "address", "zero", {
    when: (site) => became(rv.OPCODE.JALR, 4)(site) && (now(site) & 0xff000) === 0,
    restores: 8,
  }),
];

function upper(via: Via, base: "zero" | "place"): Reading[] {
  return [
    reading(rv.UPPER, via, base, { when: isUnchanged }),
    reading(rv.UPPER, via, "zero", { when: became(rv.OPCODE.LUI), restores: 4 }),
    reading(rv.C_LUI, via, "zero", { when: isShortLui, restores: 4 }),
    reading(undefined, via, "zero", {
      when: isDeleted,
      tlsLimit: via === "tp" ? 0x800 : undefined,
    }),
  ];
}

/** The LO12 types for loads and stores, which relaxation makes offsets from gp, tp or 0. */
function lower(type: number, name: string, via: Via, paired = false): RelocationRow[] {
  const forms = [["I", rv.iType], ["S", rv.sType]] as const;
  return forms.map(([suffix, field], i) => {
    const operand = field(true).storedMask;
    const from = (register: number) => (site: CodeSite) =>
      ((now(site) ^ was(site)) & ~operand & ~rv.RS1) === 0 &&
      (now(site) & rv.RS1) >> 15 === register;
    const keepsRegister = (site: CodeSite) => ((now(site) ^ was(site)) & rv.RS1) === 0;
    const relaxed = (base: "zero" | "gp", register: number) =>
      reading(field(false), via, base, { paired, when: from(register), restores: 4 });
    return [type + i, `${name}_${suffix}`, [
      reading(field(true), via, paired ? "place" : "zero", { paired, when: keepsRegister }),
      ...paired ? [reading(field(true), via, "zero", { paired, when: keepsRegister })] : [],
      ...via === "tp"
        ? [relaxed("zero", rv.REGISTER.tp)]
        : [relaxed("gp", rv.REGISTER.gp), relaxed("zero", rv.REGISTER.zero)],
    ]];
  });
}

function term(type: number, name: string, field: Field): RelocationRow {
  const operation =
    ({ ADD: "add", SUB: "subtract", SET: "set" } as const)[name.slice(0, 3) as "ADD"];
  return [type, name, [reading(field, "address", "zero")], { term: operation }];
}

function shrinkage(
  type: number,
  addend: number,
  site: CodeSite,
  address: number,
): Shrinkage | undefined {
  switch (type) {
    case TYPE.CALL:
    case TYPE.CALL_PLT:
      if (isUnchanged(site)) return undefined;
      return { before: 8, after: rv.isCompressed(now(site)) ? 2 : 4 };
    case TYPE.HI20:
    case TYPE.PCREL_HI20:
    case TYPE.TPREL_HI20:
      if (isDeleted(site)) return { before: 4, after: 0 };
      return isShortLui(site) ? { before: 4, after: 2 } : undefined;
    case TYPE.TPREL_ADD:
      return now(site) === was(site) ? undefined : { before: 4, after: 0 };
    case ALIGN: {
      const after = alignUp(address, 2 ** Math.ceil(Math.log2(addend + 1))) - address;
      return isPadding(site, after) ? { before: addend, after } : undefined;
    }
    default:
      return descriptorShrinkage(type, site);
  }
}

function isPadding({ output, outputAt }: CodeSite, size: number): boolean {
  if (!output.has(outputAt, size)) return false;
  let at = outputAt;
  while (at < outputAt + size) {
    if (output.u16(at) === rv.C_NOP) at += 2;
    else if (output.has(at, 4) && output.u32(at) === rv.NOP) at += 4;
    else return false;
  }
  return at === outputAt + size;
}

function reach(code: CodeSite["input"], at: number): { size: number; distance?: number } {
  const half = code.u16(at);
  if (rv.isCompressed(half)) {
    const field = rv.isCompressedJump(half)
      ? rv.CJ_TYPE
      : rv.isCompressedBranch(half)
      ? rv.CB_TYPE
      : undefined;
    return { size: 2, distance: field?.decode(half) };
  }
  if ((half & 0x7f) === rv.OPCODE.AUIPC) return { size: 4, distance: Infinity };
  const field = (half & 0x7f) === rv.OPCODE.JAL
    ? rv.J_TYPE
    : (half & 0x7f) === rv.OPCODE.BRANCH
    ? rv.B_TYPE
    : undefined;
  return { size: 4, distance: field?.read(code, at) };
}

export const RISCV: Architecture = {
  name: "riscv",
  relocations: relocationTypes("R_RISCV_", [
    [0, "NONE", []],
    [1, "32", dataWord(DATA32)],
    [2, "64", dataWord(DATA64)],
    [3, "RELATIVE"],
    [4, "COPY"],
    [5, "JUMP_SLOT"],
    [6, "TLS_DTPMOD32"],
    [7, "TLS_DTPMOD64"],
    [8, "TLS_DTPREL32", [reading(DATA32, "dtp", "zero")]],
    [9, "TLS_DTPREL64", [reading(DATA64, "dtp", "zero")]],
    [10, "TLS_TPREL32"],
    [11, "TLS_TPREL64"],
    [12, "TLSDESC"],
    [16, "BRANCH", [reading(rv.B_TYPE, "address", "place")]],
    [17, "JAL", [reading(rv.J_TYPE, "address", "place")]],
    [TYPE.CALL, "CALL", CALL],
    [TYPE.CALL_PLT, "CALL_PLT", CALL],
    [20, "GOT_HI20", [reading(rv.UPPER, "got", "place")]],
    [21, "TLS_GOT_HI20", [reading(rv.UPPER, "got.tp", "place")]],
    [22, "TLS_GD_HI20", [reading(rv.UPPER, "got.gd", "place")]],
    [TYPE.PCREL_HI20, "PCREL_HI20", upper("address", "place")],
    ...lower(24, "PCREL_LO12", "address", true),
    [TYPE.HI20, "HI20", upper("address", "zero")],
    ...lower(27, "LO12", "address"),
    [TYPE.TPREL_HI20, "TPREL_HI20", upper("tp", "zero")],
    ...lower(30, "TPREL_LO12", "tp"),
    [TYPE.TPREL_ADD, "TPREL_ADD", []],
    ...[DATA8, DATA16, DATA32, DATA64].flatMap((field, i) => [
      term(33 + i, `ADD${8 * field.size}`, field),
      term(37 + i, `SUB${8 * field.size}`, field),
    ]),
    [41, "GOT32_PCREL", [reading(DATA32, "got", "place")]],
    [ALIGN, "ALIGN", []],
    [44, "RVC_BRANCH", [reading(rv.CB_TYPE, "address", "place")]],
    [45, "RVC_JUMP", [reading(rv.CJ_TYPE, "address", "place")]],
    [46, "RVC_LUI", [reading(rv.C_LUI, "address", "zero")]],
    [51, "RELAX", []],
    term(52, "SUB6", LOW6),
    term(53, "SET6", LOW6),
    term(54, "SET8", DATA8),
    term(55, "SET16", DATA16),
    term(56, "SET32", DATA32),
    [57, "32_PCREL", [reading(DATA32, "address", "place")]],
    [58, "IRELATIVE"],
    [59, "PLT32", [reading(DATA32, "address", "place")]],
    term(60, "SET_ULEB128", ULEB128),
    term(61, "SUB_ULEB128", ULEB128),
    ...DESCRIPTOR_RELOCATIONS,
  ]),
  dynamic: {
    relative: 3,
    irelative: 58,
    copy: 4,
    tls: { 6: "module", 7: "module", 8: "dtp", 9: "dtp", 10: "tp", 11: "tp", 12: "descriptor" },
  },
  stubs: [
    ...[0xe17, 0x397].map((bits) =>
      wordInstruction("auipc", bits, rv.UPPER.storedMask, (state, word) => {
        state.value = state.pc + rv.UPPER.decode(word);
      })
    ),
    // Loads of t3 from t3 or t2, of 8 bytes or 4.
    ...[0xe3e03, 0xe2e03, 0x3be03, 0x3ae03].map((bits, form) =>
      wordInstruction(`load t3 ${form}`, bits, rv.LOWER.storedMask, (state, word) => {
        state.slot = state.value + rv.LOWER.decode(word);
      })
    ),
    wordInstruction("addi t0", 0x38293, rv.LOWER.storedMask, (state, word) => {
      state.uses.push(state.value + rv.LOWER.decode(word));
    }),
    // The rest of the PLT's header, which turns a return address into an index.
    ...[0x41c30333, 0xfd430313, 0x00135313, 0x00235313, 0x0082b283, 0x0042a283].map((bits) =>
      wordInstruction(bits.toString(16), bits)
    ),
    last(wordInstruction("jalr t3", 0x000e0367)),
    last(wordInstruction("jr t3", 0x000e0067)),
  ],
  fillers: fromHex("13000000", "0100", "0290", "73001000"),
  gotSections: [".got"],
  threadPointer: () => 0,
  dtpBias: DTP_BIAS,
  globalPointer: "__global_pointer$",
  hasLittleEndianCode: () => true,
  shrinkage,
  reach,
};
