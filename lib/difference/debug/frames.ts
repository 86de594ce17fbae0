/** Compares `.debug_frame` record by record, whatever their order. */
import type { ByteView } from "../../binary/bytes.ts";
import { pairGroups } from "../match/groups.ts";
import type { DebugAddresses } from "./addresses.ts";

const SHARED = 0xffffffff;

interface Frame {
  address: number;
  size: number;
  /** The bytes of the FDE after its address, and those of its CIE, in hex. */
  rules: string;
}

/** The FDEs of a section; undefined if it is in the 64-bit format or damaged. */
function readFrames(view: ByteView, wordSize: number): Frame[] | undefined {
  const frames: Frame[] = [];
  const shared = new Map<number, string>();
  for (let at = 0; at < view.length;) {
    const size = view.has(at, 8) ? 4 + view.u32(at) : 0;
    if (size < 8 || !view.has(at, size)) return undefined;
    const owner = view.u32(at + 4);
    const rest = (from: number) => view.slice(at + from, size - from).toHex();
    if (owner === SHARED) shared.set(at, rest(8));
    else if (size < 8 + wordSize || !shared.has(owner)) return undefined;
    else {
      const rules = `${shared.get(owner)} ${rest(8 + wordSize)}`;
      frames.push({ address: view.uint(at + 8, wordSize), size, rules });
    }
    at += size;
  }
  return frames;
}

/** How many bytes of records have no equal, but for those of functions that changed or are new. */
export function countUnequalFrames(
  a: ByteView,
  b: ByteView,
  addresses: DebugAddresses,
): number | undefined {
  const { before, after } = addresses.comparison;
  const [left, right] = [a, b].map((view) => readFrames(view, before.binary.wordSize));
  if (!left || !right || before.isObject) return undefined;
  const sliceOf = (side: 0 | 1, { address }: Frame) => (side ? after : before).sliceAt(address);
  const isKept = (side: 0 | 1) => (frame: Frame) => {
    const slice = sliceOf(side, frame);
    return !slice || (slice.partner ? !slice.changed : !slice.exact);
  };
  const key = (frame: Frame, side: 0 | 1) => {
    const slice = side === 0 ? sliceOf(side, frame) : undefined;
    const shift = slice?.partner ? slice.partner.start - slice.start : 0;
    return `${frame.address + shift} ${frame.rules}`;
  };
  const unmatched = pairGroups(left.filter(isKept(0)), right.filter(isKept(1)), key);
  const sizeOf = (frames: Frame[]) => frames.reduce((sum, { size }) => sum + size, 0);
  return Math.max(sizeOf(unmatched.onlyBefore), sizeOf(unmatched.onlyAfter));
}
