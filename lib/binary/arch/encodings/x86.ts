/** x86-64 and i386 instructions: their no-ops, and the operands of each opcode. */

export const OPCODE = { LEA: 0x8d, CALL: 0xe8, JMP: 0xe9, JMP_SHORT: 0xeb } as const;

/** The no-ops that assemblers and linkers pad with, in hex. Prefixes 0x66 and 0x2e lengthen them. */
export const NOPS: readonly string[] = [
  "90 0f1f00 0f1f4000 0f1f440000 0f1f8000000000 0f1f840000000000",
  "89f6 8d7600 8d742600 8db600000000 8dbf00000000 8db42600000000 8dbc2700000000",
].join(" ").split(" ");

/**
 * What follows each opcode, sixteen opcodes to a row.
 *
 * `.` nothing, `m` a ModRM byte, `b` one byte, `w` two, `e` three, `z` two or four by operand size,
 * `v` like `z` or eight with REX.W, `B` and `Z` a ModRM byte and then `b` or `z`, `g` a ModRM byte
 * that says whether an immediate follows, `r` a 32-bit branch distance, `o` an address, `f` a far
 * pointer. `p` is a prefix and `x` leads to another map.
 */
export const ONE_BYTE_MAP: readonly string[] = [
  "mmmmbz..mmmmbz.x",
  "mmmmbz..mmmmbz..",
  "mmmmbzp.mmmmbzp.",
  "mmmmbzp.mmmmbzp.",
  "................",
  "................",
  "..xmppppzZbB....",
  "bbbbbbbbbbbbbbbb",
  "BZBBmmmmmmmmmmmx",
  "..........f.....",
  "oooo....bz......",
  "bbbbbbbbvvvvvvvv",
  "BBw.xxBZe.w..b..",
  "mmmmbb..mmmmmmmm",
  "bbbbbbbbrrfb....",
  "p.pp..gg......mm",
].join("").split("");

/** The opcodes after 0x0f. */
export const TWO_BYTE_MAP: readonly string[] = [
  "mmmm.........m.B",
  "mmmmmmmmmmmmmmmm",
  "mmmmmmmmmmmmmmmm",
  "........x.x.....",
  "mmmmmmmmmmmmmmmm",
  "mmmmmmmmmmmmmmmm",
  "mmmmmmmmmmmmmmmm",
  "BBBBmmm.mmmmmmmm",
  "rrrrrrrrrrrrrrrr",
  "mmmmmmmmmmmmmmmm",
  "...mBmmm...mBmmm",
  "mmmmmmmmmmBmmmmm",
  "mmBmBBBm........",
  "mmmmmmmmmmmmmmmm",
  "mmmmmmmmmmmmmmmm",
  "mmmmmmmmmmmmmmmm",
].join("").split("");
