/** Picks orders in which a losing definition wins, and tells of those for which none was found. */
import { basename, resolve } from "node:path";
import { FormatError } from "../../binary/bytes.ts";
import { isRuntime } from "../../canonical/core/constructors/runtime.ts";
import type { CanonicalForm, LosingDefinition } from "../../canonical/mod.ts";
import type { Finding } from "../../explain/finding.ts";
import { describeUntried, judgeCopies } from "../../explain/order/mod.ts";
import type { Order } from "../../toolchain/mod.ts";
import type { HeldInput } from "../result.ts";
import type { OrderFactor, Orders } from "./orders.ts";

/** The losing definitions of one symbol that do the same. It is enough that one of them wins. */
interface Contender {
  losers: LosingDefinition[];
  /** The slot to move ahead. */
  slot: number;
  /** The slots that hold the winner and the other contenders. */
  rivals: number[];
  /** Whether the factor moves `slot`. If not, it wins only where other inputs pull it in earlier. */
  isMovable: boolean;
  /** Whether it is a COMDAT copy with no evidence against it, which only a note would list. */
  isHarmless: boolean;
  /** Whether the winner is an input that the experiment moves, so that a pass would speak for both. */
  isRequired: boolean;
  evidence?: string;
  attempts: number;
}

/** Each contender is tried first at the front, and then with its rivals at the end. */
const ATTEMPTS = 2;

/** Finds the slot of an input, which the linker may call by its archive, or after its source. */
function slotFinder({ slots, link }: Orders): (input: string) => number | undefined {
  const { directory } = link.manifest;
  const byPath = new Map(slots.map(({ name }, slot) => [resolve(directory, name), slot]));
  const byName = new Map(slots.map(({ name }, slot) => [basename(name), slot]));
  const isArchiver = link.command.flavor === "ar";
  const known = new Map<string, number | undefined>();
  return (name) =>
    known.getOrInsertComputed(name, (input) => {
      const archive = input.endsWith(")") ? input.slice(0, input.lastIndexOf("(")) : input;
      const library = archive === input ? undefined : basename(archive);
      return byPath.get(resolve(directory, input)) ?? byPath.get(resolve(directory, archive)) ??
        byName.get(`-l:${library}`) ?? byName.get(library?.replace(/^lib(.*)\.a$/, "-l$1") ?? "") ??
        byName.get(isArchiver ? basename(input) : input.replace(/(\.\w+)\.o(bj)?$/, "$1"));
    });
}

export class LosingDefinitionOrders {
  /** The contenders that have not won yet, by symbol. */
  readonly #waiting = new Map<string, Contender[]>();
  /** Why the inputs could not be read. */
  readonly #damage?: string;
  #hasShownHarmless = false;

  constructor(
    readonly orders: Orders,
    readonly baseline: CanonicalForm,
    readonly factor: OrderFactor,
  ) {
    const slotOf = slotFinder(orders);
    const moves = (slot?: number) =>
      slot !== undefined &&
      (orders.slots[slot]!.kind === "shared") === (factor === "library-order");
    let losing: LosingDefinition[] = [];
    try {
      // What is in no slot, such as the C library, has one place in every order.
      losing = baseline.inputs.losing().filter(({ input }) =>
        slotOf(input) !== undefined && (moves(slotOf(input)) || !isRuntime(input))
      );
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.#damage = error.message;
    }
    const contenders: Contender[] = [];
    for (const [symbol, all] of Map.groupBy(losing, ({ symbol }) => symbol)) {
      const winner = slotOf(all[0]!.winner);
      const slots = [winner ?? [], all.map(({ input }) => slotOf(input)!)].flat();
      for (const losers of Map.groupBy(all, (each) => each.variant).values()) {
        const own = new Set(losers.map(({ input }) => slotOf(input)!));
        const others = [...own].filter((each) => each !== winner);
        const slot = others.find(moves) ?? others[0] ?? winner!;
        const rivals = slots.filter((each) => each === winner || !own.has(each));
        // The order of libraries decides nothing between the members of one.
        const isMovable = moves(slot) && (factor === "order" || slot !== winner);
        const isRequired = isMovable && moves(winner);
        const attempts = 0;
        const contender = {
          losers,
          slot,
          rivals,
          isMovable,
          isRequired,
          isHarmless: false,
          attempts,
        };
        this.#waiting.getOrInsert(symbol, []).push(contender);
        contenders.push(contender);
      }
    }
    // In the order of their files, each of which is then parsed once.
    for (const contender of contenders.sort((a, b) => a.slot - b.slot)) this.#judge(contender);
  }

  #judge(contender: Contender): void {
    const [form, { symbol, input, winner }] = [this.baseline, contender.losers[0]!];
    if ([winner, input].some((each) => form.inputs.variant(symbol, each)?.kind !== "comdat")) {
      return;
    }
    const { evidence, doubt } = judgeCopies(symbol, { form, input: winner }, { form, input });
    contender.evidence = evidence;
    contender.isHarmless = !evidence && !doubt;
  }

  /** Takes note of the definitions that won in another order. */
  settle(form: CanonicalForm): void {
    for (const [symbol, contenders] of this.#waiting) {
      const winner = form.definitions().get(symbol);
      // A plain value has no atom that tells where it came from.
      const hasWon = ({ losers, attempts }: Contender) =>
        winner?.key === undefined
          ? attempts > 0
          : losers.some(({ input }) => input === winner.input);
      this.#waiting.set(symbol, contenders.filter((each) => !hasWon(each)));
    }
  }

  /** The next try, as orders to take until one links; undefined if none is left. */
  next(findings: readonly Finding[]): Order[] | undefined {
    const open = this.#open(findings);
    const isUntried = ({ attempts, isMovable }: Contender) => isMovable && attempts < ATTEMPTS;
    let picked = open.flatMap((all) =>
      all.find((each) => !each.isHarmless && isUntried(each)) ?? []
    );
    const hasFinding = findings.some(({ kind }) => kind === "winning-definition");
    if (picked.length === 0 && !hasFinding && !this.#hasShownHarmless) {
      this.#hasShownHarmless = true;
      picked = open.flatMap((all) => all.find(isUntried) ?? []);
    }
    const attempt = picked[0]?.attempts;
    if (attempt === undefined) return undefined;
    // Contenders share a link unless the slot of one holds a rival of another.
    const [promoted, rivals] = [new Set<number>(), new Set<number>()];
    for (const contender of picked.filter(({ attempts }) => attempts === attempt)) {
      const others = contender.rivals.filter((slot) => slot !== contender.slot);
      if (rivals.has(contender.slot) || others.some((slot) => promoted.has(slot))) continue;
      promoted.add(contender.slot);
      for (const slot of others) rivals.add(slot);
      contender.attempts++;
    }
    const rest = new Set(this.orders.slots.keys()).difference(rivals);
    return this.orders.promoting(attempt === 0 ? promoted : rest, this.factor);
  }

  /** Findings for the definitions that may matter, and that no order has let win. */
  untried(findings: readonly Finding[]): Finding[] {
    if (this.#damage !== undefined) {
      const summary =
        `the definitions that lost cannot be compared: an input is damaged (${this.#damage})`;
      return [{ kind: "unexplained", factors: [], weight: 30, summary, inputs: [] }];
    }
    const left = this.#open(findings).flat().filter((each) => !each.isHarmless && each.isRequired);
    const reasonOf = ({ attempts }: Contender) =>
      attempts < ATTEMPTS
        ? "there are more different definitions than the search has links for"
        : "no order that links lets it win";
    return Array.from(
      Map.groupBy(left, reasonOf),
      ([reason, all]) =>
        describeUntried(all.map(({ losers }) => losers[0]!), reason, all[0]!.evidence),
    );
  }

  /** The members of one library that define a symbol differently, where no order has let the loser win. */
  inLibraries(findings: readonly Finding[]): HeldInput[] {
    const left = this.#open(findings).flat().filter(({ isHarmless, isMovable, slot, rivals }) =>
      this.factor === "order" && !isHarmless && !isMovable && rivals.includes(slot)
    ).map(({ losers }) => losers[0]!);
    return Array.from(Map.groupBy(left, ({ input }) => input), ([input, [first]]) => ({
      input,
      reason: `its definition of ${first!.symbol} differs from the one in ${first!.winner}, ` +
        "and no tried order lets it win",
    }));
  }

  /** The waiting contenders of each symbol that no fault is about yet. */
  #open(findings: readonly Finding[]): Contender[][] {
    const faults = findings.filter(({ kind, weight }) =>
      kind === "winning-definition" && weight > 0
    );
    for (const symbol of faults.flatMap(({ subjects }) => subjects ?? [])) {
      this.#waiting.delete(symbol);
    }
    return [...this.#waiting.values()];
  }
}
