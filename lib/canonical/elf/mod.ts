/** The canonical form of an ELF file, as a list of passes. */
import { architectureOf } from "../../binary/arch/mod.ts";
import { ElfFile } from "../../binary/elf/mod.ts";
import type { LinkEvidence } from "../core/evidence.ts";
import { assembleForm, opaqueForm } from "../core/assemble.ts";
import { FormBuilder } from "../core/builder.ts";
import { resolverRuns } from "../core/constructors/resolvers.ts";
import type { CanonicalForm } from "../core/form.ts";
import { addAtoms } from "./atoms/atoms.ts";
import { chosenDefinitions } from "./atoms/definitions.ts";
import { Names } from "./atoms/names.ts";
import { Fragments } from "./atoms/fragments.ts";
import { orderedRuns } from "./atoms/ordered_runs.ts";
import { ElfProgram } from "./atoms/program.ts";
import { addDebugIndexes } from "./debug/indexes.ts";
import { addGeneratedDebug } from "./debug/mod.ts";
import { Discards } from "./fields/discards.ts";
import { readContent } from "./fields/fields.ts";
import { Got } from "./fields/got.ts";
import { loadedGotBase } from "./fields/got_base.ts";
import { LinkedFields } from "./fields/linked_fields.ts";
import { LinkerSymbols } from "./fields/linker_symbols.ts";
import { Matcher } from "./fields/matcher.ts";
import { OutputRelocations } from "./fields/output_relocations.ts";
import { Pools } from "./fields/pools.ts";
import { RelocatableFields } from "./fields/relocatable_fields.ts";
import { Stubs } from "./fields/stubs.ts";
import { Targets } from "./fields/targets.ts";
import { ElfImage } from "./image.ts";
import { linkedObject, readElfObject } from "./inputs/object_file.ts";
import { placeInputs } from "./inputs/placement.ts";
import { ScriptPicks } from "./inputs/script_picks.ts";
import { addArmUnwindIndex } from "./tables/arm_unwind.ts";
import { addDynamicSection } from "./tables/dynamic_section.ts";
import { addHashTables } from "./tables/hash_tables.ts";
import { addHeaders } from "./tables/headers.ts";
import { Leftovers } from "./tables/leftovers.ts";
import { addLooseRelocations } from "./tables/loose_relocations.ts";
import { bytesOutsideSections } from "./tables/outside.ts";
import { addPlt } from "./tables/plt.ts";
import { Positions } from "./tables/positions.ts";
import { addSegments } from "./tables/segments.ts";
import { addSframe } from "./tables/sframe.ts";
import { addSymbolTables } from "./tables/symbol_tables.ts";
import { addUnwindFrames } from "./tables/unwind.ts";
import { SymbolVersions } from "./tables/versions.ts";

/** Throws `FormatError` if the output or an input is damaged. */
export function canonicalizeElf(evidence: LinkEvidence): CanonicalForm {
  const file = new ElfFile(evidence.output);
  const arch = architectureOf(file.machine);
  if (!arch) {
    return opaqueForm(file.bytes, `the relocations of ELF machine ${file.machine} are not known`);
  }
  const builder = new FormBuilder(file.bytes);
  const image = new ElfImage(file, arch);

  // Find the input sections in the output.
  const placement = placeInputs(image, evidence);
  const { sources, placed } = placement;
  if (sources.length === 0) {
    return opaqueForm(file.bytes, "no link map names an input that can be read");
  }

  // Prepare to follow their relocated fields.
  const versions = new SymbolVersions(image, builder);
  const relocations = new OutputRelocations(image, versions);
  const pools = new Pools(image, sources);
  const linkerSymbols = new LinkerSymbols(image, placement.symbols, evidence.linkerArguments ?? []);
  const gotBase = loadedGotBase(image, placed);
  if (gotBase !== undefined) linkerSymbols.gotBase(gotBase);
  const targets = new Targets(image, sources, pools, linkerSymbols);
  const stubs = new Stubs(image, relocations, () => linkerSymbols.gotBase());
  const matcher = new Matcher(
    image,
    targets,
    new Got(image, relocations, targets, stubs),
    stubs,
    linkerSymbols,
  );
  const fields = image.isRelocatable
    ? new RelocatableFields(image, targets, relocations)
    : new LinkedFields(image, targets, matcher, relocations, new Discards(placement));
  const names = new Names(
    image,
    placed,
    targets,
    new Fragments(image, (each) => readContent(image, fields, each)),
  );
  const positions = new Positions(image, targets, names, relocations);

  // Each pass adds entries, and claims the bytes that they stand for.
  const described = addGeneratedDebug(builder, placed, names);
  const atoms = addAtoms(builder, placed.filter((each) => !described.has(each)), names);
  addPlt(builder, image, stubs, relocations, names);
  addUnwindFrames(builder, placement, relocations, names, stubs);
  addArmUnwindIndex(builder, image, names);
  addSframe(builder, relocations, names);
  addDebugIndexes(builder, names);
  addSymbolTables(builder, { image, sources, targets, names, stubs, positions, versions });
  addHashTables(builder, image);
  addDynamicSection(builder, image, names, relocations);
  addLooseRelocations(builder, image, relocations, names, positions);
  positions.addTo(builder);
  addHeaders(builder, image, names, targets);
  addSegments(builder, image);
  const leftovers = new Leftovers(builder, image, names, pools, stubs, linkerSymbols);
  const program = new ElfProgram(image, sources, targets);
  return assembleForm(builder, evidence, {
    program,
    orderedRuns: [
      ...orderedRuns(placement, targets, atoms, new ScriptPicks(evidence)),
      ...resolverRuns(program, program.resolvers(relocations, names)),
    ],
    unowned: [...leftovers.classify(placement), bytesOutsideSections(builder, image)],
    objects: () => sources.map((source) => linkedObject(source, arch)),
    readObject: readElfObject,
    wanted: () => new Set(targets.globals.wanted.map(({ name }) => name)),
    definitions: () => chosenDefinitions(targets, names, atoms),
  });
}
