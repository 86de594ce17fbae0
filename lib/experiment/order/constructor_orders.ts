/** Picks orders that exchange constructors which share state, where no sampled order did. */
import { unlessDamaged } from "../../binary/bytes.ts";
import type { CanonicalForm } from "../../canonical/mod.ts";
import type { Finding } from "../../explain/finding.ts";
import { type UnseenConflict, unseenConflicts } from "../../explain/order/mod.ts";
import type { Order } from "../../toolchain/mod.ts";
import type { Orders } from "./orders.ts";
import { isNamed } from "./shrink.ts";

/** The order that puts the input of slot `late` as early as it can go, and `early` as late. */
function exchanging(orders: Orders, early: number, late: number): Order | undefined {
  const { slots } = orders;
  const order = slots.map((_, index) => index);
  const exchange = (a: number, b: number) => [order[a], order[b]] = [order[b]!, order[a]!];
  const isLike = (slot: number) => ({ group }: { group: string }) => group === slots[slot]!.group;
  if (isLike(early)(slots[late]!)) exchange(early, late);
  else {
    exchange(early, slots.findLastIndex(isLike(early)));
    exchange(late, slots.findIndex(isLike(late)));
  }
  return order.indexOf(late) < order.indexOf(early) ? order : undefined;
}

/**
 * An order for each conflict that `findings` do not cover and that the link line can bring about.
 * Inputs that one of the `linked` orders has exchanged are done. Both are read again before each.
 */
export function* constructorOrders(
  orders: Orders,
  baseline: CanonicalForm,
  findings: () => Finding[],
  linked: readonly Order[],
): Generator<UnseenConflict<Order>> {
  const known = new Map<string, number>();
  const slotOf = (input: string) =>
    known.getOrInsertComputed(
      input,
      () => orders.slots.findIndex((slot) => isNamed(slot, [input])),
    );
  const orderFor = (a: string, b: string) => {
    const [early, late] = [Math.min(slotOf(a), slotOf(b)), Math.max(slotOf(a), slotOf(b))];
    const isTried = linked.some((order) => order.indexOf(late) < order.indexOf(early));
    return early < 0 || early === late || isTried ? undefined : exchanging(orders, early, late);
  };
  const analysis = unlessDamaged(() => baseline.constructors?.());
  if (analysis) yield* unseenConflicts(analysis, findings, orderFor);
}
