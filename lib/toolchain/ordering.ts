/**
 * Which inputs of a command may change places, and the orders to try.
 *
 * A slot is the place of one input on the line. Slots fall into groups, and inputs move only within
 * their group: objects among objects and archives among archives, never across an option that
 * changes how inputs are read. An order lists, for each slot, the slot whose input goes there.
 */
import { Random } from "../random.ts";
import type { Word } from "./arguments.ts";
import { type LinkCommand, sourcesOf } from "./command.ts";
import { replaceWords } from "./edit.ts";

/** `other` is a linker script, or a file in no format that linkers take. */
export type InputKind = "object" | "archive" | "shared" | "start-file" | "other";

export interface Slot {
  word: Word;
  /** The path of the input, or `-lname`. */
  name: string;
  kind: "object" | "archive" | "shared";
  /** Inputs move only among slots with the same `group`. */
  group: string;
  /** How many libraries and archives come before this slot. */
  librariesBefore: number;
  /** The option right before it, if no table lists that option, so the input may be its value. */
  unknownOption?: string;
}

export interface Inputs {
  slots: Slot[];
  /** The inputs that never move. */
  fixed: { name: string; kind: "start-file" | "other" }[];
}

export type Order = readonly number[];

/** A group of up to this many slots is also rotated, so that each input comes first once. */
const SMALL_GROUP = 6;

/** A group of at least this many slots is shuffled once, instead of three times. */
const LARGE_GROUP = 64;

/** The inputs of `command`. `-l` names and shared libraries have the kind `shared`. */
export function findInputs(command: LinkCommand, kindOf: (path: string) => InputKind): Inputs {
  const sources = new Set(sourcesOf(command));
  const inputs: Inputs = { slots: [], fixed: [] };
  let barriers = 0;
  let librariesBefore = 0;
  let isRaw = false;
  for (const [at, argument] of command.arguments.entries()) {
    const { option, role, value, forwarded } = argument;
    if (role === "barrier") barriers++;
    if (role === "barrier" && /^(b|format)$/.test(option)) isRaw = value?.text === "binary";
    if (!value || (role !== "input" && role !== "library")) continue;
    const isMember = command.flavor === "ar" || sources.has(argument);
    const kind = role === "library" ? "shared" : isMember || isRaw ? "object" : kindOf(value.text);
    const name = role === "library" ? `-l${value.text}` : value.text;
    const previous = command.arguments[at - 1];
    const unknownOption = role === "input" && previous?.mayTakeValue
      ? previous.words[0]!.text
      : undefined;
    if (kind === "other" || kind === "start-file") {
      inputs.fixed.push({ name, kind });
      continue;
    }
    const group = `${barriers} ${kind} ${role} ${forwarded && sources.size > 0}`;
    inputs.slots.push({ word: value, name, kind, group, librariesBefore, unknownOption });
    if (kind !== "object") librariesBefore++;
  }
  return inputs;
}

/** Rearranges each group of slots. `groupOf` gives undefined for a slot that stays. */
export function arrange(
  slots: readonly Slot[],
  groupOf: (slot: Slot, index: number) => string | undefined,
  rearrange: (members: number[]) => number[],
): Order {
  const order = slots.map((_, index) => index);
  for (const [group, members] of Map.groupBy([...order], (at) => groupOf(slots[at]!, at))) {
    if (group === undefined) continue;
    rearrange([...members]).forEach((from, at) => order[members[at]!] = from);
  }
  return order;
}

/** Whether `order` changes the command line. Swapping two equal inputs does not. */
export function changesOrder(slots: readonly Slot[], order: Order): boolean {
  return order.some((from, at) => slots[from]!.name !== slots[at]!.name);
}

/**
 * Functions that rearrange a group of up to `size` inputs. The first reverses the group, which flips
 * every pair. Rotations and shuffles follow, because reversing never lets the second of three
 * definitions win. If each link is `costly`, there is only one shuffle.
 */
export function rearrangements(
  size: number,
  seed: number,
  costly = false,
): ((members: number[]) => number[])[] {
  const rotate = (by: number) => (members: number[]) =>
    members.map((_, at) => members[(at + by) % members.length]!);
  const shuffle = (round: number) => (members: number[]) =>
    new Random(seed + round * 7919 + members[0]!).shuffled(members);
  const rotations = Array.from(
    { length: size <= SMALL_GROUP ? size - 2 : 0 },
    (_, at) => rotate(at + 1),
  );
  const shuffles = size <= SMALL_GROUP || size >= LARGE_GROUP || costly
    ? [shuffle(1)]
    : [shuffle(1), shuffle(2), shuffle(3)];
  return [(members) => members.reverse(), ...rotations, ...shuffles];
}

/** The order in which only the slots `moving` take the relative places that `order` gives them. */
export function restrictOrder(slots: readonly Slot[], order: Order, moving: Order): Order {
  const chosen = new Set(moving);
  const place = new Map(order.map((from, at) => [from, at]));
  return arrange(
    slots,
    (slot, index) => chosen.has(index) ? slot.group : undefined,
    (members) => members.sort((a, b) => place.get(a)! - place.get(b)!),
  );
}

/** The order that sorts the objects by name, byte by byte. No object crosses a library. */
export function sortedOrder(slots: readonly Slot[]): Order {
  const name = (index: number) => slots[index]!.name;
  return arrange(
    slots,
    (slot) => slot.kind === "object" ? `${slot.group} ${slot.librariesBefore}` : undefined,
    (members) => members.sort((a, b) => Number(name(a) > name(b)) - Number(name(a) < name(b))),
  );
}

/** The command's words with its inputs in `order`. */
export function applyOrder(command: LinkCommand, slots: readonly Slot[], order: Order): string[] {
  const changes = order.map((from, at) => [slots[at]!.word, slots[from]!.word.text] as const);
  return replaceWords(command.argv, changes);
}
