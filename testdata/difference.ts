/** What the tests of lib/explain/difference share. */
import { assertEquals } from "@std/assert";
import { readBinary } from "../lib/binary/mod.ts";
import { explainDifference } from "../lib/difference/mod.ts";

/** Explains how the files `a` and `b` of a workspace differ. */
export function explain(work, hints) {
  return explainDifference(work.read("a"), work.read("b"), hints);
}

/** The findings that are no notes. */
export function faultsOf({ findings }) {
  return findings.filter(({ kind }) => kind !== "layout");
}

/** Asserts that the one finding that is no note has the properties of `expected`. */
export function assertOnly(explanation, expected) {
  const faults = faultsOf(explanation);
  const keys = Object.keys(expected);
  const shown = faults.map((fault) => Object.fromEntries(keys.map((key) => [key, fault[key]])));
  assertEquals(shown, [expected], JSON.stringify(faults, null, 1));
  return faults[0];
}

/** Where a symbol's bytes are in a file. */
export function rangeOfSymbol(bytes, name) {
  const binary = readBinary(bytes);
  const { section, offset, size } = binary.symbols().find((symbol) => symbol.name === name);
  return { offset: binary.sections[section].offset + offset, size };
}

/** The text in a range of a file. */
export function textAt(bytes, { offset, size }) {
  return new TextDecoder().decode(bytes.subarray(offset, offset + size));
}
