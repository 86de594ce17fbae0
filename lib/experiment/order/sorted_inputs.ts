import type { Fix } from "../../explain/finding.ts";
import { changesOrder, shellQuote, sortedOrder } from "../../toolchain/mod.ts";
import type { Orders } from "./orders.ts";

const NAMES_IN_ADVICE = 6;

/** rustc makes these for one link, and puts them in a fixed order of its own. */
const RUST_OBJECT = /\.rcgu\.o$/;

/**
 * `fix` with the sorted inputs, where sorting would settle the order of the slots that `moved`.
 * That only pins the order, so it is never called verified.
 */
export function withSortedInputs(
  fix: Fix | undefined,
  orders: Orders,
  moved: readonly number[] = [],
): Fix | undefined {
  const { slots } = orders;
  if (moved.some((slot) => slots[slot]!.kind !== "object")) return fix;
  if (slots.some(({ name }) => RUST_OBJECT.test(name))) return fix;
  const order = sortedOrder(slots);
  const names = order.map((slot) => slots[slot]!).filter(({ kind }) => kind === "object")
    .map(({ name }) => name);
  if (names.length < 2) return fix;
  const more = names.length > NAMES_IN_ADVICE ? ` and ${names.length - NAMES_IN_ADVICE} more` : "";
  const list = shellQuote(names.slice(0, NAMES_IN_ADVICE)) + more;
  const isSorted = !changesOrder(slots, order);
  const pin = `${isSorted ? "keep the inputs sorted" : "sort the inputs"}: ${list}`;
  return {
    text: fix ? `${fix.text}. To pin the order, ${pin}` : `for equal bytes, ${pin}`,
    verified: false,
    command: isSorted ? undefined : shellQuote(orders.argv(order)),
  };
}
