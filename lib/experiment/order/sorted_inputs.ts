import type { Fix } from "../../explain/finding.ts";
import { changesOrder, shellQuote, sortedOrder } from "../../toolchain/mod.ts";
import type { Orders } from "./orders.ts";

const NAMES_IN_ADVICE = 6;

/** `fix` with the sorted inputs. Sorting only pins the order, so it is never called verified. */
export function withSortedInputs(fix: Fix | undefined, orders: Orders): Fix | undefined {
  const { slots } = orders;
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
