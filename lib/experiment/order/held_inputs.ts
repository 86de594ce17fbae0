/** Says which inputs the orders that linked have left in place, and why. */
import type { Order, Slot } from "../../toolchain/mod.ts";
import type { HeldInput } from "../result.ts";
import type { OrderFactor, Orders } from "./orders.ts";

const FIXED_REASONS = {
  "start-file": "a start file of the toolchain",
  "other": "neither an object nor a library; what a linker script names is not reordered",
};

const KIND_NAMES = { object: "object", archive: "archive", shared: "library" };

/** Why a slot that is alone in its group cannot move. */
function reasonWhenAlone({ kind }: Slot, slots: readonly Slot[]): string {
  const name = KIND_NAMES[kind];
  return slots.filter((other) => other.kind === kind).length > 1
    ? `no other ${name} is given in the same way, with no option such as --whole-archive between`
    : `the only ${name}; inputs trade places only with their own kind`;
}

/** The inputs that none of the orders that `linked` has moved, or moved past a neighbour. */
export function heldInputs(
  { slots, fixed }: Orders,
  factors: readonly OrderFactor[],
  linked: readonly Order[],
): HeldInput[] {
  const places = linked.map((order) => new Map(order.map((from, at) => [from, at])));
  const groups = Map.groupBy(slots.keys(), (at) => slots[at]!.group);
  const reasonFor = (slot: Slot, at: number): string | undefined => {
    const factor = slot.kind === "shared" ? "library-order" : "order";
    if (!factors.includes(factor)) return `moved only by the factor ${factor}`;
    const peers = groups.get(slot.group)!.filter((peer) => slots[peer]!.name !== slot.name);
    if (peers.length === 0) return slots.length > 1 ? reasonWhenAlone(slot, slots) : undefined;
    if (linked.every((order) => order[at] === at) && places.every((p) => !passes(p, at, peers))) {
      return "no order that moves it links";
    }
    const next = peers.find((peer) => peer > at);
    return next === undefined || places.some((place) => passes(place, at, [next]))
      ? undefined
      : `kept before ${slots[next]!.name}, since the orders that swap the two do not link`;
  };
  const held = [
    ...fixed.map(({ name, kind }) => ({ input: name, reason: FIXED_REASONS[kind] })),
    ...slots.flatMap((slot, at) => {
      const reason = reasonFor(slot, at);
      return reason ? [{ input: slot.name, reason }] : [];
    }),
  ];
  return [...new Map(held.map((each) => [each.input, each])).values()];
}

/** Whether the slot `at` is on the other side of one of `peers`, given the new place of each slot. */
function passes(place: ReadonlyMap<number, number>, at: number, peers: readonly number[]): boolean {
  return peers.some((peer) => peer > at !== place.get(peer)! > place.get(at)!);
}
