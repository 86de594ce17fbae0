/** Helpers for the tests that hold the interface of version 0.1.0. */
import { assertEquals } from "@std/assert";

/** The part of `actual` that `expected` speaks of. A constructor or a pattern matches by kind. */
function project(actual, expected) {
  if (expected instanceof RegExp) {
    return typeof actual === "string" && expected.test(actual) ? expected : actual;
  }
  if (typeof expected === "function") return actual?.constructor === expected ? expected : actual;
  if (typeof expected !== "object" || typeof actual !== "object" || actual === null) return actual;
  if (Array.isArray(expected)) {
    return Array.isArray(actual) ? actual.map((item, at) => project(item, expected[at])) : actual;
  }
  return Object.fromEntries(
    Object.entries(expected).map(([key, value]) => [key, project(actual[key], value)]),
  );
}

/** Fails unless `actual` has all that `expected` has. Its objects may have further keys. */
export function assertHas(actual, expected) {
  assertEquals(project(actual, expected), expected);
}

/** Writes and compiles three objects. `tick_rate` is weak, and differs in board.o and generic.o. */
export function compileWeak(work) {
  work.write({
    "main.c": "int tick_rate(void); int _start(void) { return tick_rate(); }",
    "board.c": "__attribute__((weak)) int tick_rate(void) { return 10; }",
    "generic.c": "__attribute__((weak)) int tick_rate(void) { return 20; }",
  });
  work.sh("gcc -c *.c");
}

/** A link of those objects that is `layout-only`. */
export const LAYOUT_ONLY = "ld -o app main.o board.o";
/** A link of those objects that is `order-dependent`. */
export const ORDER_DEPENDENT = "ld -o app main.o board.o generic.o";
