/** The last steps of every canonical form. A format cannot get a form without going through them. */
import { lazy } from "../../binary/read.ts";
import { FormBuilder } from "./builder.ts";
import { Constructors } from "./constructors/mod.ts";
import type { LinkedProgram } from "./constructors/program.ts";
import type { LinkEvidence } from "./evidence.ts";
import type { CanonicalForm, Definition } from "./form.ts";
import { InputDefinitions, type InputFacts } from "./losing_definitions.ts";
import { addOrderedRun, type OrderedRun } from "./ordered_runs.ts";
import { addUnowned, type UnownedBytes } from "./ownership.ts";

/** What a format must tell of an output, once it has added its atoms and tables. */
export interface OutputFacts extends InputFacts {
  /** The runs of atoms whose order the program can observe. */
  orderedRuns: Iterable<OrderedRun>;
  /** What no atom or table accounts for. */
  unowned: Iterable<UnownedBytes>;
  /** Leads from the slot of a constructor to its code. Absent where nothing can run. */
  program?: LinkedProgram;
  /** The definition that the linker chose for each global symbol. */
  definitions(): ReadonlyMap<string, Definition>;
}

/** Adds the ordered runs and the unexplained bytes, and computes the digest. */
export function assembleForm(
  builder: FormBuilder,
  evidence: LinkEvidence,
  facts: OutputFacts,
): CanonicalForm {
  const runs = [...facts.orderedRuns];
  for (const run of runs) addOrderedRun(builder, run);
  const lists = runs.filter(({ purpose }) => purpose === "constructors");
  const { program } = facts;
  for (const unowned of facts.unowned) addUnowned(builder, unowned);
  const definitions = lazy(facts.definitions);
  return {
    ...builder.finish(),
    isOpaque: false,
    definitions,
    constructors: program && lazy(() => new Constructors(program, lists)),
    inputs: new InputDefinitions(facts, evidence, definitions),
  };
}

const NO_INPUTS: InputFacts = {
  objects: () => [],
  readObject: () => undefined,
  wanted: () => new Set(),
};

/** The form of a file that cannot be looked into: its bytes, all unexplained. */
export function opaqueForm(output: Uint8Array, reason: string): CanonicalForm {
  const builder = new FormBuilder(output);
  const [size, range] = [output.length, { offset: 0, size: output.length }];
  addUnowned(builder, { key: "file", section: "", reason, size, range, runs: [output] });
  return {
    ...builder.finish(),
    isOpaque: true,
    definitions: () => new Map(),
    inputs: new InputDefinitions(
      NO_INPUTS,
      { output, readInput: () => undefined },
      () => new Map(),
    ),
  };
}
