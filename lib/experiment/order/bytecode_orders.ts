/**
 * Picks orders in which each definition in LTO bytecode wins once. Such definitions cannot be
 * compared in the inputs, so only a link shows whether one of them differs.
 */
import { type BytecodeSymbol, bytecodeSymbols } from "../../binary/bytecode.ts";
import { unlessDamaged } from "../../binary/bytes.ts";
import { readBinary } from "../../binary/mod.ts";
import { filesAt, type InputFile } from "../../canonical/core/input_files.ts";
import type { LinkEvidence } from "../../canonical/mod.ts";
import type { Order } from "../../toolchain/mod.ts";
import type { HeldInput } from "../result.ts";
import type { Orders } from "./orders.ts";

/** A symbol that several slots of one group define, one of them in bytecode. */
interface Contest {
  symbol: string;
  slots: number[];
  /** Those that no linked order has put before the others. */
  waiting: Set<number>;
}

function nativeSymbols({ bytes }: InputFile): BytecodeSymbol[] {
  return (unlessDamaged(() => readBinary(bytes).symbols()) ?? [])
    .filter(({ section, binding }) => section >= 0 && binding !== "local")
    .map(({ name, binding }) => ({ name, isWeak: binding === "weak" }));
}

function findContests({ slots }: Orders, evidence: LinkEvidence): Contest[] {
  const files = slots.flatMap(({ name, kind }, slot) =>
    (kind === "shared" ? [] : unlessDamaged(() => filesAt(evidence, name)) ?? [])
      .map((file) => ({ slot, file, bytecode: unlessDamaged(() => bytecodeSymbols(file.bytes)) }))
  );
  if (!files.some(({ bytecode }) => bytecode)) return [];
  const definitions = files.flatMap(({ slot, file, bytecode }) =>
    (bytecode ?? nativeSymbols(file)).map(({ name, isWeak }) => (
      { name, slot, canLose: isWeak || file.isMember, isBytecode: bytecode !== undefined }
    ))
  );
  return [...Map.groupBy(definitions, ({ name }) => name)].flatMap(([symbol, all]) => {
    if (!all.every(({ canLose }) => canLose) || !all.some(({ isBytecode }) => isBytecode)) {
      return [];
    }
    const groups = Map.groupBy(new Set(all.map(({ slot }) => slot)), (at) => slots[at]!.group);
    return [...groups.values()].filter(({ length }) => length > 1)
      .map((group) => ({ symbol, slots: group, waiting: new Set(group.slice(1)) }));
  });
}

export class BytecodeOrders {
  readonly #contests: Contest[];
  readonly #promoted = new Set<number>();

  constructor(readonly orders: Orders, evidence: LinkEvidence) {
    this.#contests = findContests(orders, evidence);
  }

  /** Takes note of an order that linked. */
  settle(order: Order): void {
    const place = new Map(order.map((from, at) => [from, at]));
    for (const { slots, waiting } of this.#contests) {
      waiting.delete(slots.reduce((a, b) => place.get(b)! < place.get(a)! ? b : a));
    }
  }

  /** The next try, as orders to take until one links; undefined if none is left. */
  next(): Order[] | undefined {
    const [promoted, rivals] = [new Set<number>(), new Set<number>()];
    for (const { slots, waiting } of this.#contests) {
      // Contests share a link unless the slot of one is a rival in another.
      if (slots.some((slot) => promoted.has(slot))) continue;
      const slot = waiting.values().find((each) => !this.#promoted.has(each) && !rivals.has(each));
      if (slot === undefined) continue;
      promoted.add(slot);
      this.#promoted.add(slot);
      for (const other of slots) rivals.add(other);
    }
    return promoted.size > 0 ? this.orders.promoting(promoted) : undefined;
  }

  /** The inputs with a definition that has not won. */
  untried(): HeldInput[] {
    const symbols = new Map<number, string>();
    for (const { symbol, waiting } of this.#contests) {
      for (const slot of waiting) symbols.getOrInsert(slot, symbol);
    }
    return [...symbols].sort(([a], [b]) => a - b).map(([slot, symbol]) => ({
      input: this.orders.slots[slot]!.name,
      reason: `no tried order lets its definition of ${symbol} win, ` +
        "and definitions in LTO bytecode are compared only by linking",
    }));
  }
}
