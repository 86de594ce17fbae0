/** AArch64, after "ELF for the Arm 64-bit Architecture". */
import type { ByteView } from "../bytes.ts";
import {
  alignUp,
  type Architecture,
  type Base,
  type CodeSite,
  type Displaced,
  fromHex,
  type Reading,
  reading,
  type RelocationRow,
  relocationTypes,
  type Via,
} from "./architecture.ts";
import * as a64 from "./encodings/aarch64.ts";
import { DATA16, DATA32, DATA64, type Field } from "./field.ts";
import { last, wordInstruction } from "./stub.ts";

type Test = (site: CodeSite) => boolean;

/** Tests the output's instruction `distance` bytes from the relocation. */
function output(test: (word: number) => boolean, distance = 0): Test {
  return ({ output, outputAt }) =>
    output.has(outputAt + distance, 4) && test(output.u32(outputAt + distance));
}

/** Whether the instruction still has the input's bits under `mask`. */
function keeps(mask: number): Test {
  return (site) => ((site.input.u32(site.inputAt) ^ site.output.u32(site.outputAt)) & mask) === 0;
}

function all(...tests: Test[]): Test {
  return (site) => tests.every((test) => test(site));
}

/** ADRP; or ADR of the same page, which is how GNU ld avoids Cortex-A53 erratum 843419. */
function page(via: Via, also: Test = () => true, label?: string): Reading[] {
  const asAdr = all(output(a64.isAdr), keeps(0x1f), also);
  return [
    reading(a64.ADRP, via, "page", { label, when: all(output(a64.isAdrp), also) }),
    reading(a64.ADR, via, "page-place", { label, when: asAdr, restores: 4 }),
  ];
}

/** lld turns a pair of instructions into NOP and ADR when the target is within 1 MiB. */
function nearPair(label?: string): [Reading, Reading] {
  const first = all(output(a64.isNop), output(a64.isAdr, 4));
  const second = all(output(a64.isAdr), output(a64.isNop, -4), keeps(0x1f));
  return [
    reading(undefined, "address", "zero", { label, when: first, restores: 4 }),
    reading(a64.ADR, "address", "place", { label, when: second, restores: 4 }),
  ];
}

const one = (field: Field, via: Via, base: Base = "zero") => [reading(field, via, base)];
const BRANCH = [
  reading(a64.BRANCH26, "address", "place", { branch: true }),
  reading(undefined, "address", "zero", { label: "dropped", when: output(a64.isNop) }),
];
const TP_HIGH = reading(a64.moveWide(1), "tp", "zero", { when: output(a64.isMove) });
const TP_LOW = reading(a64.moveWide(0), "tp", "zero", { when: output(a64.isMove) });
const DROPPED = reading(undefined, "tp", "zero", { when: output(a64.isNop) });
const slotLoad = (via: Via) => reading(a64.low12(3), via, "zero", { when: output(a64.isLoad) });

/** Loads and stores of 1 to 8 bytes, each in a checked and an unchecked type. */
function tlsAccesses(first: number, name: string, via: Via): RelocationRow[] {
  return [0, 1, 2, 3].flatMap((scale): RelocationRow[] => {
    const type = name.replace("*", String(8 << scale));
    return [
      [first + 2 * scale, type, one(a64.low12(scale), via)],
      [first + 2 * scale + 1, `${type}_NC`, one(a64.low12(scale), via)],
    ];
  });
}

/** Finds the loads and stores that the fix for Cortex-A53 erratum 843419 moved out to a veneer. */
function displaced(input: ByteView, output: ByteView, address: number): Displaced[] {
  const found: Displaced[] = [];
  for (let start = alignUp(address, 4096) - address; start < output.length; start += 4096) {
    for (let offset = start; offset <= start + 8 && input.has(offset, 4); offset += 4) {
      const [before, after] = [input.u32(offset), output.u32(offset)];
      if (!a64.isLoadOrStore(before) || !a64.isJump(after)) continue;
      found.push({ offset, veneer: address + offset + a64.BRANCH26.decode(after) });
    }
  }
  return found;
}

function reach(code: ByteView, at: number): { size: number; distance?: number } {
  const word = code.u32(at);
  return { size: 4, distance: a64.relativeField(word)?.decode(word) };
}

export const AARCH64: Architecture = {
  name: "aarch64",
  relocations: relocationTypes("R_AARCH64_", [
    [0, "NONE", []],
    [257, "ABS64", one(DATA64, "address")],
    [258, "ABS32", one(DATA32, "address")],
    [259, "ABS16", one(DATA16, "address")],
    [260, "PREL64", one(DATA64, "address", "place")],
    [261, "PREL32", one(DATA32, "address", "place")],
    [262, "PREL16", one(DATA16, "address", "place")],
    ...["G0", "G0_NC", "G1", "G1_NC", "G2", "G2_NC", "G3"].map((name, i): RelocationRow => [
      263 + i,
      `MOVW_UABS_${name}`,
      one(a64.moveWide(i >> 1), "address"),
    ]),
    [273, "LD_PREL_LO19", one(a64.BRANCH19, "address", "place")],
    [274, "ADR_PREL_LO21", one(a64.ADR, "address", "place")],
    [275, "ADR_PREL_PG_HI21", [...page("address"), nearPair()[0]]],
    [276, "ADR_PREL_PG_HI21_NC", page("address")],
    [277, "ADD_ABS_LO12_NC", [
      reading(a64.low12(0), "address", "zero", { when: output((word) => !a64.isAdr(word)) }),
      nearPair()[1],
    ]],
    [278, "LDST8_ABS_LO12_NC", one(a64.low12(0), "address")],
    [279, "TSTBR14", [reading(a64.BRANCH14, "address", "place", { branch: true })]],
    [280, "CONDBR19", [reading(a64.BRANCH19, "address", "place", { branch: true })]],
    [282, "JUMP26", BRANCH],
    [283, "CALL26", BRANCH],
    [284, "LDST16_ABS_LO12_NC", one(a64.low12(1), "address")],
    [285, "LDST32_ABS_LO12_NC", one(a64.low12(2), "address")],
    [286, "LDST64_ABS_LO12_NC", one(a64.low12(3), "address")],
    [299, "LDST128_ABS_LO12_NC", one(a64.low12(4), "address")],
    [309, "GOT_LD_PREL19", one(a64.BRANCH19, "got", "place")],
    [311, "ADR_GOT_PAGE", [
      ...page("got", (site) => !wasLoadNowAdd(site)),
      ...page("address", wasLoadNowAdd, "relaxed"),
      nearPair("relaxed")[0],
    ]],
    [312, "LD64_GOT_LO12_NC", [
      slotLoad("got"),
      reading(a64.low12(0), "address", "zero", {
        label: "relaxed",
        when: all(output(a64.isAdd), keeps(0x3ff)),
        restores: 4,
      }),
      nearPair("relaxed")[1],
    ]],
    [313, "LD64_GOTPAGE_LO15", one(a64.LOW15, "got", "got-page")],
    [314, "PLT32", one(DATA32, "address", "place")],
    [315, "GOTPCREL32", one(DATA32, "got", "place")],
    [512, "TLSGD_ADR_PREL21", one(a64.ADR, "got.gd", "place")],
    [513, "TLSGD_ADR_PAGE21", [...page("got.gd"), ...page("got.tp"), TP_HIGH]],
    [514, "TLSGD_ADD_LO12_NC", [
      reading(a64.low12(0), "got.gd", "zero", { when: output(a64.isAdd) }),
      // GNU ld also replaces the call of `__tls_get_addr` that follows.
      { ...slotLoad("got.tp"), absorbsNext: true },
      { ...TP_LOW, absorbsNext: true },
    ]],
    [541, "TLSIE_ADR_GOTTPREL_PAGE21", [...page("got.tp"), TP_HIGH]],
    [542, "TLSIE_LD64_GOTTPREL_LO12_NC", [slotLoad("got.tp"), TP_LOW]],
    [543, "TLSIE_LD_GOTTPREL_PREL19", one(a64.BRANCH19, "got.tp", "place")],
    ...["G2", "G1", "G1_NC", "G0", "G0_NC"].map((name, i): RelocationRow => [
      544 + i,
      `TLSLE_MOVW_TPREL_${name}`,
      one(a64.moveWide(Number(name[1])), "tp"),
    ]),
    [549, "TLSLE_ADD_TPREL_HI12", one(a64.HIGH12, "tp")],
    [550, "TLSLE_ADD_TPREL_LO12", one(a64.low12(0), "tp")],
    [551, "TLSLE_ADD_TPREL_LO12_NC", one(a64.low12(0), "tp")],
    ...tlsAccesses(552, "TLSLE_LDST*_TPREL_LO12", "tp"),
    [560, "TLSDESC_LD_PREL19", [
      reading(a64.BRANCH19, "got.desc", "place"),
      reading(a64.BRANCH19, "got.tp", "place"),
      TP_HIGH,
    ]],
    [561, "TLSDESC_ADR_PREL21", [
      reading(a64.ADR, "got.desc", "place", { when: output(a64.isAdr) }),
      TP_LOW,
      DROPPED,
    ]],
    [562, "TLSDESC_ADR_PAGE21", [...page("got.desc"), ...page("got.tp"), TP_HIGH, DROPPED]],
    [563, "TLSDESC_LD64_LO12", [slotLoad("got.desc"), slotLoad("got.tp"), TP_LOW, DROPPED]],
    [564, "TLSDESC_ADD_LO12", [
      reading(a64.low12(0), "got.desc", "zero", { when: output(a64.isAdd) }),
      DROPPED,
      TP_HIGH,
      ...page("got.tp"),
    ]],
    [569, "TLSDESC_CALL", [
      reading(undefined, "tp", "zero", {
        when: output((word) => !a64.isMove(word) && !a64.isLoad(word)),
      }),
      TP_LOW,
      slotLoad("got.tp"),
    ]],
    [1024, "COPY"],
    [1025, "GLOB_DAT"],
    [1026, "JUMP_SLOT"],
    [1027, "RELATIVE"],
    [1028, "TLS_DTPMOD64"],
    [1029, "TLS_DTPREL64", one(DATA64, "dtp")],
    [1030, "TLS_TPREL64"],
    [1031, "TLSDESC"],
    [1032, "IRELATIVE"],
  ]),
  dynamic: {
    relative: 1027,
    irelative: 1032,
    copy: 1024,
    tls: { 1028: "module", 1029: "dtp", 1030: "tp", 1031: "descriptor" },
  },
  stubs: [
    ...[16, 2, 3].map((register) =>
      wordInstruction(
        `adrp x${register}`,
        0x90000000 | register,
        a64.ADRP.storedMask,
        (state, word) => {
          if (register === 3) state.uses.push(state.value);
          state.value = Math.floor(state.pc / 4096) * 4096 + a64.ADRP.decode(word);
        },
      )
    ),
    wordInstruction("ldr x17", 0xf9400211, a64.IMM12.storedMask, (state, word) => {
      state.slot = state.value + (word >>> 10 & 0xfff) * 8;
    }),
    wordInstruction("add x16", 0x91000210, a64.IMM12.storedMask, (state, word) => {
      state.value += word >>> 10 & 0xfff;
      if (state.slot !== undefined) state.uses.push(state.value);
    }),
    wordInstruction("ldr x16", 0x58000010, 0xffffe0, (state, word) => {
      state.value = state.literal(state.pc + a64.BRANCH19.decode(word), 8);
    }),
    // GNU ld's lazy TLS descriptor trampoline works on two pages at once.
    wordInstruction("ldr x2", 0xf9400042, a64.IMM12.storedMask, (state, word) => {
      state.slot = (state.uses.pop() ?? 0) + (word >>> 10 & 0xfff) * 8;
    }),
    wordInstruction("add x3", 0x91000063, a64.IMM12.storedMask, (state, word) => {
      state.uses.push(state.value + (word >>> 10 & 0xfff));
    }),
    wordInstruction("adr x17", 0x10000011),
    wordInstruction("add x16, x17", 0x8b110210, 0, (state) => state.value += state.pc - 4),
    wordInstruction("stp x16", 0xa9bf7bf0),
    wordInstruction("stp x2", 0xa9bf0fe2),
    wordInstruction("bti", 0xd503245f),
    wordInstruction("autia1716", 0xd503219f),
    last(wordInstruction("br x17", 0xd61f0220)),
    last(wordInstruction("br x2", 0xd61f0040)),
    last(wordInstruction("br x16", 0xd61f0200, 0, (state) => state.jump = state.value)),
    last(wordInstruction("b", 0x14000000, 0x3ffffff, (state, word) => {
      state.jump = state.pc + a64.BRANCH26.decode(word);
    })),
  ],
  fillers: fromHex("1f2003d5", "d4", "007d20d4"),
  gotSections: [".got"],
  threadPointer: (_size, alignment) => -alignUp(16, alignment),
  hasLittleEndianCode: () => true,
  displaced,
  reach,
};

/** Whether the GOT load that follows an ADRP was relaxed to an addition. */
function wasLoadNowAdd(site: CodeSite): boolean {
  return output(a64.isAdd, 4)(site) && a64.isLoad(site.input.u32(site.inputAt + 4));
}
