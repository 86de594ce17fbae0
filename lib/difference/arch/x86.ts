/** The scanner for x86-64 and i386: a linear sweep, which resynchronizes soon after data in code. */
import { NOPS, OPCODE } from "../../binary/arch/encodings/x86.ts";
import {
  addBranch,
  addGuess,
  type CodeRange,
  type InstructionSet,
  Reference,
  type Scan,
} from "./scan.ts";
import { NO_BASE, PC_BASE, X86Decoder } from "../../binary/arch/decoders/x86_layout.ts";

const [ACCUMULATOR, STACK_POINTER] = [0, 4];
const LONG_NOP = 0x0f1f;
/** `push` and `mov` to a register, with which a PLT entry passes its number. */
const PASSES_NUMBER = new Set([0x68, 0xb9, 0xbb]);
/** `add` of an immediate, with which i386 code gets from its own address to the GOT. */
const ADDS = new Set([0x05, 0x81]);
/** `ret`, `jmp`, `hlt` and `ud2`. */
const ENDS_FLOW = new Set([0xc3, OPCODE.JMP, 0xf4, 0x0f0b]);
const SUBTRACT_FROM_ACCUMULATOR = 0xe8;
/** The top four bits of a conditional jump with a distance of one byte. */
const SHORT_CONDITIONAL = 0x7;
const PADDING = [...NOPS, "00", "cc"].map((digits) => Uint8Array.fromHex(digits));
const PADDING_BY_START = Array.from(
  { length: 256 },
  (_, first) => PADDING.filter((nop) => nop[0] === first),
);

function padding(bytes: Uint8Array, offset: number): number {
  let at = offset;
  while (at < offset + 8 && (bytes[at] === 0x66 || bytes[at] === 0x2e)) at++;
  const nops = PADDING_BY_START[bytes[at] ?? 1]!;
  for (let index = 0; index < nops.length; index++) {
    const nop = nops[index]!;
    let size = 1;
    while (size < nop.length && nop[size] === bytes[at + size]) size++;
    if (size === nop.length) return at + size - offset;
  }
  return 0;
}

/** Guesses that `value` is an offset from the thread pointer, which is at the TLS block's end. */
function guessThreadLocal(scan: Scan, offset: number, value: number): boolean {
  if (value === -scan.threadPointer) {
    // A weak variable that nothing defines is at address 0.
    scan.ignore(offset, 4);
    return true;
  }
  const target = scan.tlsEnd + value;
  return value < 0 && target >= scan.tlsStart && addGuess(scan, offset, 4, target, "offset");
}

/** Guesses that `value` is an offset into the TLS block. Such a field always has four bytes. */
function guessInBlock(scan: Scan, offset: number, value: number): boolean {
  const target = scan.tlsStart + value;
  return value >= 0 && target < scan.tlsEnd && addGuess(scan, offset, 4, target, "offset");
}

function scanDisplacement(scan: Scan, { displacement, base, end, is64 }: X86Decoder): void {
  const value = scan.view.getInt32(displacement, true);
  if (base === PC_BASE) {
    const target = scan.address + end + value;
    const at = scan.address + displacement;
    scan.add(new Reference(at, 4, target, "decoded", "RIP-relative"));
    return;
  }
  if (base === STACK_POINTER || guessThreadLocal(scan, displacement, value)) return;
  if (scan.fixed && addGuess(scan, displacement, 4, is64 ? value : value >>> 0)) return;
  // Movable i386 code may load an offset from the GOT first, and add the GOT later.
  if (base === NO_BASE && (is64 || scan.fixed)) return;
  const mayBeThreadLocal = base !== NO_BASE && (value < 128 || base === ACCUMULATOR);
  if (mayBeThreadLocal && guessInBlock(scan, displacement, value)) return;
  if (!is64) addGuess(scan, displacement, 4, scan.got + value, "offset");
}

/** Whether the instruction at `offset` is called by the one before it, to learn its own address. */
function followsCallOfNext({ bytes, view }: Scan, offset: number): boolean {
  return offset < bytes.length && bytes[offset - 5] === OPCODE.CALL &&
    view.getInt32(offset - 4, true) === 0;
}

function scanImmediate(scan: Scan, decoder: X86Decoder, start: number): void {
  const { immediateSize: size, opcode, is64 } = decoder;
  const offset = decoder.end - size;
  const value = scan.view.getInt32(offset, true);
  if (scan.stubs && PASSES_NUMBER.has(opcode)) return scan.ignore(offset, size);
  if (size === 8) {
    if (scan.fixed) addGuess(scan, offset, 8, Number(scan.view.getBigInt64(offset, true)));
    return;
  }
  // i386 code finds the GOT by adding to the address of this instruction, or of a `pop` before it.
  const base = scan.got - value - scan.address;
  const findsGot = !is64 && ADDS.has(opcode) &&
    (base === start || base === start - 1 || followsCallOfNext(scan, base));
  if (findsGot && addGuess(scan, offset, 4, scan.got, "offset")) return;
  const afterCall = !is64 && ADDS.has(opcode) && scan.bytes[start - 5] === OPCODE.CALL;
  const target = scan.address + start + value;
  if (afterCall && scan.isMapped(target)) {
    return scan.add(new Reference(scan.address + offset, size, target, "decoded", "PC-relative"));
  }
  // A linker relaxes an i386 call of `___tls_get_addr` to a subtraction of the variable's offset.
  const subtracts = !is64 && opcode === 0x81 && scan.bytes[start + 1] === SUBTRACT_FROM_ACCUMULATOR;
  if (guessThreadLocal(scan, offset, subtracts ? -value : value)) return;
  if (ADDS.has(opcode) && value < 128 && guessInBlock(scan, offset, value)) return;
  if (scan.fixed) addGuess(scan, offset, 4, is64 ? value : value >>> 0);
}

function sweep(scan: Scan, range: CodeRange, is64: boolean): void {
  const decoder = new X86Decoder(scan.bytes, is64);
  for (let at = range.start; at < range.end; at = decoder.end) {
    // Decoding zero padding could make the sweep miss the first instruction of the next function.
    while (
      !range.isFunction && scan.bytes[at] === 0 && (scan.bytes[at + 1] === 0 || (at & 3) === 3)
    ) {
      at++;
    }
    decoder.decode(at);
    const { end } = decoder;
    if (end > range.end) return;
    if (!range.isFunction && ENDS_FLOW.has(decoder.opcode)) scan.breakAt(end);
    if (decoder.displacement >= 0 && decoder.opcode !== LONG_NOP) {
      if (is64 || padding(scan.bytes, at) === 0) scanDisplacement(scan, decoder);
    }
    if (decoder.isBranch) {
      addBranch(scan, range, end - 4, 4, scan.address + end + scan.view.getInt32(end - 4, true));
    } else if (
      range.isFunction &&
      (decoder.opcode === OPCODE.JMP_SHORT || decoder.opcode >> 4 === SHORT_CONDITIONAL)
    ) {
      addBranch(scan, range, end - 1, 1, scan.address + end + scan.view.getInt8(end - 1));
    } else if (decoder.immediateSize === 4 || decoder.immediateSize === 8) {
      scanImmediate(scan, decoder, at);
    }
  }
}

/** The instruction set for words of `wordSize` bytes. */
export function x86(wordSize: 4 | 8): InstructionSet {
  return { scan: (scan, range) => sweep(scan, range, wordSize === 8), padding, alignment: 1 };
}
