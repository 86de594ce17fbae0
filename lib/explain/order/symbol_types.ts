/**
 * The types in the symbol table of a PE image. GNU ld takes that of an imported function from one of
 * the objects that use it, and gcc calls it a function only in those that call it.
 */
import { type Changes, either, type Judged } from "./changes.ts";
import { rowsOnlyIn } from "./content.ts";

/** In the row of an external symbol. */
const TYPE = /(?<= class 2) type 0x2?0(?= )/;

function withoutTypes(rows: string[]): string {
  return rows.map((row) => row.replace(TYPE, "")).sort().join("\n");
}

/** A note, if the symbol tables differ only in which symbols they call functions. */
export function findOtherSymbolTypes(changes: Changes): Judged[] {
  const taken = changes.take((change) =>
    either(change).key === "symbol table" &&
    withoutTypes(rowsOnlyIn(change.before, change.after)) ===
      withoutTypes(rowsOnlyIn(change.after, change.before))
  );
  return taken.map(({ before, after }) => ({
    verdict: "equivalent",
    finding: {
      kind: "unexplained",
      factors: [],
      weight: 0,
      summary: "the type of a symbol follows the objects that use it, and only tools read it",
      field: "symbol table",
      symbol: rowsOnlyIn(before, after)[0]?.split(TYPE)[0]?.replace(/ class 2$/, ""),
      inputs: [],
      ranges: { before: before?.range, after: after?.range },
    },
  }));
}
