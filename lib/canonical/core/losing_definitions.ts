/**
 * Finds the definitions that lost, and that differ from the one that won. Of many copies only the
 * first is linked, so an odd one in the middle shows only in an order that puts it first.
 * This reads the inputs, and only suggests orders to try: the outputs decide.
 */
import { append } from "../maps.ts";
import { digestDefinition } from "./definition_digest.ts";
import type { LinkEvidence } from "./evidence.ts";
import type { Definition, LosingDefinition } from "./form.ts";
import { filesDefining } from "./input_files.ts";
import type { LinkedObject, ObjectSymbol } from "./object_file.ts";

/** Weak and COMDAT definitions in the linked objects. */
function* losingCopies(
  objects: readonly LinkedObject[],
  winners: ReadonlyMap<string, Definition>,
): Generator<LosingDefinition> {
  const copies = new Map<string, { input: string; symbol: ObjectSymbol }[]>();
  for (const { spelled: input, read } of objects) {
    for (const symbol of read().globals()) append(copies, symbol.name, { input, symbol });
  }
  for (const [name, all] of copies) {
    const winner = all.length > 1 && all.find(({ input }) => input === winners.get(name)?.input);
    if (!winner) continue;
    if (winner.symbol.binding !== "weak" && winner.symbol.section.group === undefined) continue;
    const digest = digestDefinition(winner.symbol, winner.input);
    for (const { input, symbol } of all) {
      if (input === winner.input || digestDefinition(symbol, input) === digest) continue;
      yield { symbol: name, input };
    }
  }
}

/** Archive members that were left out, and that define what a linked member was taken for. */
function* losingMembers(
  objects: readonly LinkedObject[],
  wanted: ReadonlySet<string>,
  evidence: LinkEvidence,
): Generator<LosingDefinition> {
  const members = objects.filter(({ isMember }) => isMember);
  const linked = new Set(members.map(({ bytes }) => bytes));
  const defined = new Set(members.flatMap(({ read }) => read().globals().map(({ name }) => name)));
  const symbols = defined.intersection(wanted);
  for (const path of symbols.size > 0 ? new Set(evidence.inputPaths) : []) {
    for (const { spelled, file, symbol } of filesDefining(evidence, path, symbols)) {
      if (symbol !== undefined && !linked.has(file.bytes)) yield { symbol, input: spelled };
    }
  }
}

/** `wanted` holds the symbols that some object leaves undefined. */
export function findLosingDefinitions(
  objects: readonly LinkedObject[],
  winners: ReadonlyMap<string, Definition>,
  wanted: ReadonlySet<string>,
  evidence: LinkEvidence,
): LosingDefinition[] {
  return [...losingCopies(objects, winners), ...losingMembers(objects, wanted, evidence)];
}
