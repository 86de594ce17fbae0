/**
 * Judges two copies of an inline function or variable by their input objects. The language says
 * that they are equal, and inlining makes their bytes differ, so a fault needs evidence.
 */
import { FormatError } from "../../../binary/bytes.ts";
import type { CanonicalForm } from "../../../canonical/mod.ts";
import { type Copy, copyIn, partsOf, type Resolver } from "./copy.ts";
import { otherAssociatedData, otherData } from "./data.ts";
import { reachEvidence } from "./one_sided.ts";
import { otherResult } from "./results.ts";
import { sameCodeEvidence } from "./same_code.ts";
import { otherDeclarations, otherLines } from "./source_lines.ts";

/** Empty if nothing shows that the copies mean different things. */
export interface CopyJudgement {
  /** Why they mean different things. */
  evidence?: string;
  /** Where each is defined, if that is the evidence. */
  declarations?: [string, string];
  /** Why they could not be compared. */
  doubt?: string;
}

/** A definition in the inputs of one link. */
export interface CopyPlace {
  form: CanonicalForm;
  input: string;
}

/** By the form of the link as given, and then by symbol and variants. */
const judgements = new WeakMap<CanonicalForm, Map<string, CopyJudgement>>();

function resolverOf({ definitions, inputs }: CanonicalForm): Resolver {
  return (symbol) => {
    const definition = definitions().get(symbol);
    const object = definition && inputs.open(symbol, definition.input);
    const copy = object && copyIn(object, symbol);
    return copy && { ...copy, isComdat: definition!.kind === "comdat" };
  };
}

function compare(
  symbol: string,
  a: Copy,
  b: Copy,
  resolve: Resolver,
  byLines: boolean,
): CopyJudgement {
  if (a.piece.section.isForTools && b.piece.section.isForTools) return {};
  const declarations = byLines && otherDeclarations(symbol, a, b);
  if (declarations) {
    return { declarations, evidence: `it is defined at ${declarations.join(" and at ")}` };
  }
  if (!a.piece.section.isCode || !b.piece.section.isCode) {
    const difference = otherData(a, b);
    return { evidence: difference ? `it ${difference}` : otherAssociatedData(a, b) };
  }
  const evidence = sameCodeEvidence(a, b) ?? reachEvidence(a, b, resolve) ??
    (byLines ? otherLines(a, b) : undefined) ??
    otherAssociatedData(a, b) ?? otherResult(a, b);
  if (evidence) return { evidence };
  const unread = [a, b].flatMap(partsOf).find(({ object, piece }) =>
    !object.pieces.functionOf(piece)?.isComplete
  );
  return unread ? { doubt: `its code in ${unread.object.input} cannot be decoded` } : {};
}

/**
 * Each pair of variants is judged once, however many inputs hold them. Without `byLines`, other
 * source lines are no evidence: that is for definitions whose linked code is known to be equal.
 */
export function judgeCopies(
  symbol: string,
  first: CopyPlace,
  second: CopyPlace,
  byLines = true,
): CopyJudgement {
  try {
    const places = [first, second];
    const digests = places.map(({ form, input }) => form.inputs.variant(symbol, input)?.digest);
    const unread = places[digests.indexOf(undefined)];
    if (unread) return { doubt: `its copy in ${unread.input} cannot be read` };
    if (digests[0] === digests[1]) return {};
    const known = judgements.getOrInsertComputed(first.form, () => new Map());
    const key = `${symbol} ${digests} ${byLines}`;
    // Evidence names its files, so it holds for these two alone.
    if (known.has(key) && !known.get(key)!.evidence) return known.get(key)!;
    const [a, b] = places.map(({ form, input }) => {
      const isShared =
        first.form.inputs.variant(symbol, input) === form.inputs.variant(symbol, input);
      return copyIn((isShared ? first.form : form).inputs.open(symbol, input)!, symbol)!;
    });
    known.set(key, compare(symbol, a!, b!, resolverOf(first.form), byLines));
    return known.get(key)!;
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return { doubt: `an input is damaged (${error.message})` };
  }
}
