/** Picks orders in which a losing definition comes first, so that it wins. */
import { resolve } from "node:path";
import { unlessDamaged } from "../../binary/bytes.ts";
import type { CanonicalForm } from "../../canonical/mod.ts";
import type { Finding } from "../../explain/finding.ts";
import type { Order } from "../../toolchain/mod.ts";
import type { Orders } from "./orders.ts";

export class LosingDefinitionOrders {
  /** For each symbol, the slots whose definition has not come first yet, in the given order. */
  readonly #waiting = new Map<string, number[]>();

  constructor(readonly orders: Orders, baseline: CanonicalForm) {
    const { directory } = orders.link.manifest;
    const slots = new Map(orders.slots.map(({ name }, slot) => [resolve(directory, name), slot]));
    const slotOf = (input: string) =>
      slots.get(resolve(directory, input)) ??
        slots.get(resolve(directory, input.slice(0, input.lastIndexOf("("))));
    const all = unlessDamaged(() => baseline.losingDefinitions()) ?? [];
    for (const [symbol, definitions] of Map.groupBy(all, ({ symbol }) => symbol)) {
      const found = new Set(definitions.flatMap(({ input }) => slotOf(input) ?? []));
      this.#waiting.set(symbol, [...found].sort((a, b) => a - b));
    }
  }

  /** The next try, as orders to take until one links; none if `findings` cover every symbol. */
  next(findings: readonly Finding[]): Order[] {
    for (const symbol of findings.flatMap(({ subjects }) => subjects ?? [])) {
      this.#waiting.delete(symbol);
    }
    const promoted = new Set([...this.#waiting.values()].flatMap((slots) => slots.slice(0, 1)));
    for (const slots of this.#waiting.values()) slots.shift();
    return promoted.size === 0 ? [] : this.orders.promoting(promoted);
  }
}
