/** The orders that are tried for one link, each with fallbacks in case it does not link. */
import { inputKinds, type Setting } from "../../host/mod.ts";
import {
  applyOrder,
  arrange,
  changesOrder,
  findInputs,
  type Inputs,
  type Order,
  rearrangements,
  type Slot,
} from "../../toolchain/mod.ts";
import type { LinkSubject } from "../link_subject.ts";

export type OrderFactor = "order" | "library-order";

type Grouping = (slot: Slot) => string | undefined;

/**
 * For each factor, the ways to group the slots that may trade places, from the widest groups to the
 * narrowest. A narrower one is tried when an order does not link.
 */
const GROUPINGS: Record<OrderFactor, Grouping[]> = {
  "order": [
    ({ kind, group }) => kind === "shared" ? undefined : group,
    ({ kind, group }) => kind === "object" ? group : undefined,
    ({ kind, group, librariesBefore }) =>
      kind === "object" ? `${group} ${librariesBefore}` : undefined,
    ({ kind, group, librariesBefore, unknownOption }) =>
      kind === "object" && !unknownOption ? `${group} ${librariesBefore}` : undefined,
  ],
  "library-order": [({ kind, group }) => kind === "shared" ? group : undefined],
};

export class Orders {
  readonly slots: Slot[];
  readonly fixed: Inputs["fixed"];

  constructor(readonly link: LinkSubject) {
    const inputs = findInputs(link.command, inputKinds(link.command, link.manifest.directory));
    this.slots = inputs.slots;
    this.fixed = inputs.fixed;
  }

  /** For each try, the orders to take in turn until one links. No order comes twice. */
  plan(factor: OrderFactor, seed: number, costly: boolean): Order[][] {
    const groupings = GROUPINGS[factor];
    const groups = Map.groupBy(this.slots, groupings[0]!);
    groups.delete(undefined);
    const largest = Math.max(0, ...[...groups.values()].map(({ length }) => length));
    const seen = new Set<string>();
    const isNew = (order: Order) =>
      changesOrder(this.slots, order) && seen.size < seen.add(order.join()).size;
    return rearrangements(largest, seed, costly)
      .map((rearrange) => groupings.map((by) => arrange(this.slots, by, rearrange)).filter(isNew))
      .filter(({ length }) => length > 0);
  }

  /** Orders to take in turn until one links, with the `promoted` slots first in their groups. */
  promoting(promoted: ReadonlySet<number>, factor: OrderFactor = "order"): Order[] {
    const toFront = (members: number[]) =>
      members.sort((a, b) => Number(promoted.has(b)) - Number(promoted.has(a)));
    return GROUPINGS[factor].map((by) => arrange(this.slots, by, toFront)).filter((order) =>
      changesOrder(this.slots, order)
    );
  }

  /** The command in `order`. */
  argv(order: Order): string[] {
    return applyOrder(this.link.command, this.slots, order);
  }

  /** The setting that links in `order`. */
  setting(factor: OrderFactor, order: Order): Setting {
    return { factor, id: `order ${order}`, apply: (launch) => launch.argv = this.argv(order) };
  }
}
