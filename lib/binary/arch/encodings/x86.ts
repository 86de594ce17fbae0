/**
 * What follows each x86 opcode, sixteen opcodes to a row.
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
