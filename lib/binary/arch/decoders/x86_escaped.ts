/** The effects of x86 instructions whose opcode follows 0x0f, or a VEX or EVEX prefix. */
import { type Instruction, span, UNKNOWN } from "./instruction.ts";
import { AX, BX, CX, DI, DX, type Escaped, type X86Operands } from "./x86_operands.ts";

/** The opcodes in a list such as `10 2a-2d`. */
export function opcodes(list: string): ReadonlySet<number> {
  return new Set(
    list.split(" ").flatMap((range) => {
      const [first, last] = range.split("-").map((digits) => parseInt(digits, 16));
      return span(first!, last ?? first!);
    }),
  );
}

// In these lists, the first digit of an opcode is its map.
const STORES = opcodes(
  "111 113 117 129 12b 17e 17f 191 1d6 1e7 22e 22f 28a 28b 28e 2a0-2a3 2f9 " +
    "314-317 319 31b 31d 339 33b 511 57e",
);
/** With EVEX and 0xf3, these narrow a vector as they store it. */
const NARROWS = opcodes("210-215 220-225 230-235");
const TO_REG = opcodes("12c 12d 150 193 1c5 1d7");
const TO_RM = opcodes("17e 314-317");
const FROM_RM = opcodes("12a 16e 192 1c4 27a-27c 320 322");
const VECTOR_INDEX = opcodes("290-293 2a0-2a3 2c6 2c7");
const MASKS = opcodes("141-14b 190-199 330-333");
const AVX2 = opcodes("216 236 245-247 258-25a 278 279 28c 28e 290-293 300-302 338 339 346");
/** These need AVX2 for 32 bytes, and AVX for 16. */
const INTEGER = opcodes(
  "160-16d 170-176 1d1-1e5 1e8-1ef 1f1-1fe 200-20b 21c-22b 230-240 30e 30f 342 34c",
);
const NAMED: readonly [string, ReadonlySet<number>][] = [
  ["aes", opcodes("2db-2df 3df")],
  ["pclmul", opcodes("344")],
  ["sha", opcodes("2c8-2cd 3cc")],
  ["gfni", opcodes("2cf 3ce 3cf")],
];
const SSE3 = opcodes("17c 17d 1d0 1f0");
const SSSE3 = opcodes("200-20b 21c-21e 30f");
const SSE4_2 = opcodes("237 360-363");

function vectorExtension({ encoding, map, prefix, vectorSize }: Escaped, key: number) {
  if (encoding === "xop") return "xop";
  if (encoding === "evex" || MASKS.has(key)) return "avx512";
  const named = NAMED.find(([, keys]) => keys.has(key))?.[0];
  if (named) return named;
  if (encoding === "vex") {
    if (key >= 0x296 && key <= 0x2bf) return "fma";
    if (key === 0x213 || key === 0x31d) return "f16c";
    return AVX2.has(key) || (vectorSize > 16 && INTEGER.has(key)) ? "avx2" : "avx";
  }
  if (map > 1) return SSSE3.has(key) ? "ssse3" : SSE4_2.has(key) ? "sse4.2" : "sse4.1";
  return SSE3.has(key) || (prefix > 0x66 && (key === 0x112 || key === 0x116)) ? "sse3" : undefined;
}

function vector(x: X86Operands, escaped: Escaped, key: number): Instruction {
  const { instruction, memory } = x;
  const { encoding, prefix } = escaped;
  const isMovq = key === 0x17e && prefix === 0xf3;
  if (memory) {
    const isStore = (STORES.has(key) && !isMovq) ||
      (encoding === "evex" && (key === 0x263 || (prefix === 0xf3 && NARROWS.has(key))));
    const address = VECTOR_INDEX.has(key) ? { ...memory, index: UNKNOWN } : memory;
    // The size only matters where one access spans variables, which takes a section anchor.
    instruction[isStore ? "store" : "load"](undefined, address, 1);
  } else if (FROM_RM.has(key)) instruction.compute([], [x.rm]);
  else if (TO_RM.has(key) && !isMovq) instruction.compute([x.rm]);
  const isToMmx = key >> 1 === 0x96 && prefix <= 0x66;
  if (TO_REG.has(key) && !isToMmx) instruction.compute([x.reg]);
  if (key === 0x361 || key === 0x363) instruction.compute([CX]);
  if (key === 0x1f7) instruction.store(undefined, { base: DI }, 1);
  return instruction.needs(vectorExtension(escaped, key));
}

/** The instructions with a VEX prefix that work on general registers. */
function bitManipulation(x: X86Operands, { third, prefix }: Escaped, key: number): Instruction {
  const from = key === 0x3f0 ? [x.read()] : [x.read(), key === 0x2f6 ? DX : third];
  const to = key === 0x2f3 ? [third] : key === 0x2f6 ? [x.reg, third] : [x.reg];
  const isFirst = key === 0x2f2 || key === 0x2f3 || (key === 0x2f7 && prefix === 0);
  return x.instruction.compute(to, key === 0x2f3 ? from.slice(0, 1) : from)
    .needs(isFirst ? "bmi" : "bmi2");
}

/** The instructions on general registers in the map after 0x0f38. */
function checksumOrSwap(x: X86Operands, { prefix }: Escaped, key: number): Instruction {
  const { instruction, reg } = x;
  if (key === 0x2f6) return instruction.compute([reg], [reg, x.read()]).needs("adx");
  if (prefix === 0xf2) return instruction.compute([reg], [reg, x.read()]).needs("sse4.2");
  return (key === 0x2f1 ? x.write(reg) : instruction.compute([reg], [x.read()])).needs("movbe");
}

/** The instructions in the map after 0x0f that use no vector; undefined for the others. */
function general(x: X86Operands, { opcode, prefix }: Escaped): Instruction | undefined {
  const { instruction, memory, group, reg } = x;
  if (opcode >> 4 === 4) return instruction.choose(reg, [reg, x.read()]);
  if (opcode >> 4 === 8) return x.branch("jump").conditionally();
  if (opcode >> 4 === 9) return x.useBytes(), x.write();
  if (opcode >> 3 === 0x19) return x.rm = opcode & 7 | x.rex << 3 & 8, x.modify();
  if (opcode === 0x1f) return instruction.padding();
  if (opcode >> 3 === 3 || opcode === 0x0d) return instruction; // Prefetches and other hints
  switch (opcode) {
    case 0x05:
    case 0x34:
      return instruction.goes("system");
    case 0x07:
    case 0x35:
      return instruction.goes("return");
    case 0x0b:
    case 0xb9:
    case 0xff:
      return instruction.goes("trap");
    case 0x00:
    case 0x01:
    case 0xae:
      if (!memory) return opcode === 1 ? instruction.compute([AX, DX], [AX, CX, DX]) : instruction;
      return opcode === 0xae && [1, 2, 5].includes(group) ? (x.read(), instruction) : x.modify();
    case 0x31:
    case 0x32:
    case 0x33:
      return instruction.compute([AX, DX]);
    case 0xa2:
      return instruction.compute([AX, BX, CX, DX]);
    case 0xa3:
      return x.read(), instruction;
    case 0xba:
      return group === 4 ? (x.read(), instruction) : x.modify();
    case 0xa4:
    case 0xa5:
    case 0xab:
    case 0xac:
    case 0xad:
    case 0xb3:
    case 0xbb:
      return x.modify([reg]);
    case 0xaf:
      return instruction.compute([reg], [reg, x.read()]);
    case 0xb0:
    case 0xb1:
    case 0xc0:
    case 0xc1: {
      if (!(opcode & 1)) x.useBytes();
      const old = opcode < 0xc0 ? AX : x.reg;
      return x.modify([x.reg, old]).compute([old]);
    }
    case 0xb6:
    case 0xbe:
      return x.useBytes("rm"), instruction.compute([reg], [x.read()]);
    case 0xb7:
    case 0xbf:
      return x.size = 2, instruction.compute([reg], [x.read()]);
    case 0xb8:
      return instruction.compute([reg], [x.read()]).needs("popcnt");
    // Compilers also write `tzcnt` for processors that run it as `bsf`, so it proves nothing.
    case 0xbc:
    case 0xbd:
      return instruction.compute([reg], [x.read()])
        .needs(opcode === 0xbd && prefix === 0xf3 ? "lzcnt" : undefined);
    case 0xc3:
      return x.write(reg);
    case 0xc7:
      if (!memory) return x.write().needs("rdrand");
      return x.modify([AX, BX, CX, DX]).needs(x.size === 8 && group === 1 ? "cx16" : undefined);
  }
}

function controlWrite({ memory, group }: X86Operands, key: number): string | undefined {
  if (key === 0x1ae && group === 2) return memory ? "ldmxcsr" : "wrfsbase";
  if (key === 0x1ae && group === 3 && !memory) return "wrgsbase";
  return key === 0x130 ? "wrmsr" : key === 0x122 ? "mov to a control register" : undefined;
}

export function decodeEscaped(x: X86Operands, escaped: Escaped): Instruction | undefined {
  const { encoding, map, opcode } = escaped;
  const key = map << 8 | opcode;
  // APX puts the general instructions in map 4.
  if (map === 0 || map === 4 || map === 7) return undefined;
  x.instruction.writesControl(encoding === "evex" ? undefined : controlWrite(x, key));
  if (encoding !== "legacy") {
    if (key === 0x1ae) return x.group === 3 ? x.write() : (x.read(), x.instruction);
    if ((key >= 0x2f2 && key <= 0x2f7) || key === 0x3f0) return bitManipulation(x, escaped, key);
  } else if (key === 0x2f0 || key === 0x2f1 || key === 0x2f6) {
    return checksumOrSwap(x, escaped, key);
  } else if (map === 1) return general(x, escaped) ?? vector(x, escaped, key);
  return vector(x, escaped, key);
}
