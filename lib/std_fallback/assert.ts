/** Stands in for `@std/assert` where JSR cannot be reached, by forwarding to `node:assert`. */
import node from "node:assert/strict";

// deno-lint-ignore ban-types -- any constructor will do, whatever its parameters
type ErrorClass<E extends Error> = Function & { prototype: E };

/** Fails unless `value` is truthy. */
export function assert(value: unknown, message?: string): asserts value {
  if (!value) node.fail(message ?? "Expected a truthy value");
}

/** Fails unless the two values are deeply equal. */
export function assertEquals<T>(actual: T, expected: T, message?: string): void {
  if (message === undefined) node.deepEqual(actual, expected);
  else node.deepEqual(actual, expected, message);
}

/** Fails if the two values are deeply equal. */
export function assertNotEquals<T>(actual: T, expected: T, message?: string): void {
  if (message === undefined) node.notDeepEqual(actual, expected);
  else node.notDeepEqual(actual, expected, message);
}

/** Fails unless `actual` matches `expected`. */
export function assertMatch(actual: string, expected: RegExp, message?: string): void {
  assert(expected.test(actual), message ?? `Expected ${expected} to match: ${actual}`);
}

/** Fails unless `actual` contains `expected`. */
export function assertStringIncludes(actual: string, expected: string, message?: string): void {
  assert(actual.includes(expected), message ?? `Expected "${expected}" in: ${actual}`);
}

function checked<E extends Error>(error: unknown, type?: ErrorClass<E>, includes?: string): E {
  if (type && !(error instanceof type)) throw error;
  if (type && includes !== undefined) assertStringIncludes((error as E).message, includes);
  return error as E;
}

/** Fails unless `action` throws; returns the error. */
export function assertThrows<E extends Error>(
  action: () => unknown,
  type?: ErrorClass<E>,
  includes?: string,
): E {
  try {
    action();
  } catch (error) {
    return checked(error, type, includes);
  }
  node.fail("Expected the function to throw");
}

/** Fails unless `action` rejects; resolves to the error. */
export async function assertRejects<E extends Error>(
  action: () => PromiseLike<unknown>,
  type?: ErrorClass<E>,
  includes?: string,
): Promise<E> {
  let promise: PromiseLike<unknown>;
  try {
    promise = action();
  } catch {
    node.fail("The function threw, but was expected to reject");
  }
  try {
    await promise;
  } catch (error) {
    return checked(error, type, includes);
  }
  node.fail("Expected the function to reject");
}
