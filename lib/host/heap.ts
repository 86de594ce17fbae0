/** The size of this process's heap. */

/** How much the heap may grow after a full collection, in percent, before the next one. */
const GROWTH = 25;

let isLimited = false;

/**
 * Has garbage collected sooner from now on. On a machine with much memory, V8 otherwise lets the
 * heap grow to four times what is in use, and one canonical form can take hundreds of megabytes.
 */
export function limitHeapGrowth(): void {
  if (isLimited) return;
  isLimited = true;
  process.getBuiltinModule("node:v8").setFlagsFromString(`--heap-growing-percent=${GROWTH}`);
}
