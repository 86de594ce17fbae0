/**
 * Shrinks an order to the fewest inputs that must trade places for a finding to show. The inputs
 * that the finding names are tried first, which usually takes one link; otherwise all are halved.
 */
import type { Finding } from "../../explain/finding.ts";
import { changesOrder, type Order, restrictOrder, type Slot } from "../../toolchain/mod.ts";
import { minimize } from "../attribution/minimize.ts";

/** Whether the finding shows in `order`; undefined once no more links may be spent. */
export type OrderTest = (order: Order) => Promise<boolean | undefined>;

/** Findings name `libx.a(member.o)` for an archive, and `main.c.o` for a source. */
export function isNamed({ name }: Slot, inputs: readonly string[]): boolean {
  const file = name.slice(name.lastIndexOf("/") + 1);
  return inputs.some((input) =>
    [name, file, `${file}.o`].includes(input) || input.startsWith(`${name}(`) ||
    input.startsWith(`${file}(`)
  );
}

/** The slots that must move, and the order in which only they do; undefined if not found. */
export async function shrink(
  slots: readonly Slot[],
  order: Order,
  finding: Finding,
  probe: OrderTest,
): Promise<{ moved: number[]; order: Order } | undefined> {
  let exhausted = false;
  const shows = async (moving: number[]) => {
    const part = restrictOrder(slots, order, moving);
    if (!changesOrder(slots, part)) return false;
    const answer = await probe(part);
    exhausted ||= answer === undefined;
    return answer ?? false;
  };
  const all = slots.map((_, index) => index);
  // A finding about constructors lists the files of its foremost pair first.
  const inputs = finding.pairs ? finding.inputs.slice(0, 2) : finding.inputs;
  const named = all.filter((index) => isNamed(slots[index]!, inputs));
  const needed = await minimize(await shows(named) ? named : all, shows);
  if (exhausted) return undefined;
  const smallest = restrictOrder(slots, order, needed);
  return { moved: needed.filter((index) => smallest[index] !== index), order: smallest };
}
