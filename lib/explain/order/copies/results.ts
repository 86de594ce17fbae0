/**
 * Evidence from running two copies of a function that only computes a number. Its type is not
 * known, so the runs must show that it has a result: together they cover every instruction without
 * a side effect, and each copy sets the result register to a value that it makes no other use of.
 */
import { interpretAArch64 } from "../../../binary/arch/decoders/aarch64_interpreter.ts";
import {
  ARGUMENT_COUNT,
  type Call,
  CannotInterpret,
  type Returned,
} from "../../../binary/arch/decoders/interpreter.ts";
import { differInValue } from "../../../binary/arch/decoders/reals.ts";
import { interpretX86 } from "../../../binary/arch/decoders/x86_interpreter.ts";
import { readBinary } from "../../../binary/mod.ts";
import { contrast, type Copy } from "./copy.ts";
import { Image } from "./image.ts";

type Interpret = (call: Call) => Returned;
type Value = NonNullable<Returned["value"]>;

const INTERPRETERS: Readonly<Record<string, Interpret>> = {
  "x86-64": interpretX86,
  aarch64: interpretAArch64,
};

/** The interpreter for each object, since finding it reads the object again. */
const interpreters = new WeakMap<Copy["object"], Interpret | undefined>();

/** Lists of arguments that are all `usual`, but for at most one that is `odd`. */
function argumentLists(usual: number, odd: number): number[][] {
  return Array.from(
    { length: ARGUMENT_COUNT + 1 },
    (_, place) => Array.from({ length: ARGUMENT_COUNT }, (_, i) => i === place - 1 ? odd : usual),
  );
}

/** 0 and 1 are valid for every integer and for `bool`. */
const ANY_ARGUMENTS = [...argumentLists(0, 1), ...argumentLists(1, 0)];
const INTEGER_ARGUMENTS = [...ANY_ARGUMENTS, ...argumentLists(2, 19), ...argumentLists(19, 2)];

/** Whether the mangled name is of a plain function whose parameters are all `int` or wider. */
function takesIntegers(symbol = ""): boolean {
  const [, length, rest] = /^_Z(\d+)(.*)/.exec(symbol) ?? [];
  return /^[ijlmxy]+$/.test(rest?.slice(Number(length)) ?? "");
}

/** Whether the mangled name is of a function or method that takes only numbers. */
function takesNumbers(symbol = ""): boolean {
  let rest = symbol.replace(/^_Z(NK?)?/, "");
  for (let name; (name = /^\d+/.exec(rest)?.[0]);) rest = rest.slice(name.length + Number(name));
  return symbol.startsWith("_Z") && /^E?[a-dfhijlmstxy]+$/.test(rest);
}

/** Runs a copy in each of its images. A value that follows their noise is no result. */
function runIn(images: Image[], interpret: Interpret, values: number[], seed: number): Returned {
  const [first, second] = images.map((image) =>
    interpret({
      entry: image.entry,
      values,
      noise: image.noise,
      read: (address) => image.read(address, seed),
      visit: (address) => image.visit(address),
    })
  ) as [Returned, Returned];
  const isSteady = first.value !== undefined && second.value !== undefined &&
    !differ(first.value, second.value);
  return isSteady ? first : { ...first, value: undefined };
}

/** Of an integer, only the lowest byte is sure to be part of a result. */
function differ(x: Value, y: Value): boolean {
  if (typeof x === "bigint" && typeof y === "bigint") return ((x ^ y) & 0xffn) !== 0n;
  return typeof x !== "bigint" && typeof y !== "bigint" && differInValue(x, y);
}

function shown(value: Value): string {
  if (typeof value === "bigint") return `${BigInt.asIntN(32, value)}`;
  return `${Number(value.value.toPrecision(value.bits === 32 ? 7 : 15))}`;
}

function differingResults(a: Copy, b: Copy, interpret: Interpret): [Value, Value] | undefined {
  const numbers = new Map<string, number>();
  const [first, second] = [a, b].map((copy) =>
    [0, 1].map((noise) => new Image(copy, numbers, noise))
  ) as [[Image, Image], [Image, Image]];
  const lists = takesIntegers(a.piece.symbol?.name) ? INTEGER_ARGUMENTS : ANY_ARGUMENTS;
  let hasDivided = false;
  let found: [Value, Value] | undefined;
  for (const [seed, values] of lists.entries()) {
    const [x, y] = [runIn(first, interpret, values, seed), runIn(second, interpret, values, seed)];
    hasDivided ||= x.hasDivided || y.hasDivided;
    if (x.value === undefined || y.value === undefined) continue;
    if (x.hasTested || y.hasTested) {
      // A compiler may drop a test for overflow, or for a null reference.
      if (x.hasOverflowed || y.hasOverflowed) continue;
      if (lists === ANY_ARGUMENTS && values.includes(0)) continue;
      // Copies that agree on one path may leave the result unset on another, as `optional` does.
      if (typeof x.value === "bigint" ? x.value === y.value : !differ(x.value, y.value)) {
        return undefined;
      }
    }
    if (differ(x.value, y.value)) found ??= [x.value, y.value];
  }
  // The distance between two pointers divides exactly, and made-up pointers do not keep to that.
  const mayUsePointers = !takesNumbers(a.piece.symbol?.name) || first[0].hasMadeUpData ||
    second[0].hasMadeUpData;
  if (hasDivided && mayUsePointers) return undefined;
  const isAlike = first[0].variables.symmetricDifference(second[0].variables).size === 0;
  return isAlike && first[0].isCovered && second[0].isCovered ? found : undefined;
}

export function otherResult(a: Copy, b: Copy): string | undefined {
  const interpret = interpreters.getOrInsertComputed(
    a.object,
    ({ bytes }) => INTERPRETERS[readBinary(bytes).architecture],
  );
  try {
    const [x, y] = (interpret && differingResults(a, b, interpret)) ?? [];
    if (x === undefined || y === undefined) return undefined;
    return `for the same arguments and memory it returns ${contrast(a, shown(x), b, shown(y))}`;
  } catch (error) {
    if (error instanceof CannotInterpret) return undefined;
    throw error;
  }
}
