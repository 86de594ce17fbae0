/**
 * RISC-V's TLS descriptors: `auipc`, a load, `addi` and `jalr`, of which the last three name a label
 * on the first. In an executable the linker drops the first two, as no-ops or by deleting them. The
 * last two then load the variable's offset from the GOT, or hold it themselves.
 */
import {
  type CodeSite,
  type Reading,
  reading,
  type RelocationRow,
  type Shrinkage,
  type Via,
} from "./architecture.ts";
import * as rv from "./encodings/riscv.ts";
import { Field } from "./field.ts";

const TYPE = { HI20: 62, LOAD_LO12: 63, ADD_LO12: 64, CALL: 65 };

/** The upper bits of a value that needs none, whose instruction is gone. */
class AbsentField extends Field {
  override read(): number {
    return 0;
  }
}
const NO_UPPER = new AbsentField(rv.UPPER.shape);

type Test = (site: CodeSite) => boolean;

const [U_TYPE, I_TYPE, WHOLE] = [0xfff, 0xfffff, -1];

/** Whether the output's instruction, `distance` bytes on, has `bits` under `mask`. */
const is = (bits: number, mask: number, distance = 0): Test => ({ output, outputAt }) =>
  output.has(outputAt + distance, 4) && ((output.u32(outputAt + distance) ^ bits) & mask) === 0;
const keeps = (mask: number): Test => (site) => is(site.input.u32(site.inputAt), mask)(site);

const isNop = is(rv.NOP, WHOLE);
const isAuipcA0 = is(0x517, U_TYPE);
const isLuiA0 = is(0x537, U_TYPE);
/** `lw a0, (a0)` or `ld a0, (a0)`. */
const loadsA0 = (distance: number) => is(0x52503, I_TYPE & ~0x1000, distance);
/** The `auipc a0` of an initial-exec load may have moved up to the place of a deleted one. */
const keepsAuipc: Test = (site) => keeps(U_TYPE)(site) && !loadsA0(4)(site);

const KEPT: Readonly<Record<number, Test>> = {
  [TYPE.HI20]: keepsAuipc,
  [TYPE.LOAD_LO12]: keeps(I_TYPE),
  [TYPE.ADD_LO12]: (site) => keeps(I_TYPE)(site) || isAuipcA0(site) || isLuiA0(site),
};

/** Says so if the instruction under a descriptor's relocation was deleted. */
export function descriptorShrinkage(type: number, site: CodeSite): Shrinkage | undefined {
  return KEPT[type]?.(site) === false && !isNop(site) ? { before: 4, after: 0 } : undefined;
}

const dropped = (type: number) =>
  reading(undefined, "tp", "zero", {
    label: "dropped",
    when: (site) => !KEPT[type]!(site),
    restores: 4,
  });
const descriptorLow = reading(rv.iType(true), "got.desc", "place", {
  paired: true,
  when: keeps(I_TYPE),
});

function rewritten(field: Field, via: Via, when: Test): Reading {
  const base = via === "tp" ? "zero" : "place";
  return reading(field, via, base, { paired: true, placeOf: TYPE.ADD_LO12, when, restores: 4 });
}

export const DESCRIPTOR_RELOCATIONS: readonly RelocationRow[] = [
  [TYPE.HI20, "TLSDESC_HI20", [
    reading(rv.UPPER, "got.desc", "place", { when: keepsAuipc }),
    dropped(TYPE.HI20),
  ]],
  [TYPE.LOAD_LO12, "TLSDESC_LOAD_LO12", [descriptorLow, dropped(TYPE.LOAD_LO12)]],
  [TYPE.ADD_LO12, "TLSDESC_ADD_LO12", [
    descriptorLow,
    rewritten(rv.UPPER, "got.tp", isAuipcA0),
    rewritten(rv.UPPER, "tp", isLuiA0),
    rewritten(NO_UPPER, "tp", (site) => !KEPT[TYPE.ADD_LO12]!(site)),
  ]],
  [TYPE.CALL, "TLSDESC_CALL", [
    reading(undefined, "got.desc", "zero", { when: keeps(WHOLE) }),
    rewritten(rv.iType(true), "got.tp", loadsA0(0)),
    // `addi a0, a0` and `addi a0, zero`.
    rewritten(rv.iType(true), "tp", is(0x50513, I_TYPE)),
    rewritten(rv.iType(false), "tp", is(0x513, I_TYPE)),
  ]],
];
