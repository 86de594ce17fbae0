/** The canonical form of an ELF file, as a list of passes. */
import { architectureOf } from "../../binary/arch/mod.ts";
import { ElfFile } from "../../binary/elf/mod.ts";
import { lazy } from "../../binary/read.ts";
import { emptyMap, parseLinkLog, parseLinkMap } from "../../toolchain/map/mod.ts";
import type { LinkEvidence } from "../evidence.ts";
import { type CanonicalForm, FormBuilder, opaqueForm } from "../form.ts";
import { addArmUnwindIndex } from "./arm_unwind.ts";
import { addAtoms } from "./atoms.ts";
import { chosenDefinitions } from "./definitions.ts";
import { Discards } from "./discards.ts";
import { addDynamicSection } from "./dynamic_section.ts";
import { readContent } from "./fields.ts";
import { Got } from "./got.ts";
import { completeMap } from "./guessed_map.ts";
import { addHashTables } from "./hash_tables.ts";
import { addHeaders } from "./headers.ts";
import { Image } from "./image.ts";
import { Leftovers } from "./leftovers.ts";
import { LinkedFields } from "./linked_fields.ts";
import { LinkerSymbols } from "./linker_symbols.ts";
import { addLooseRelocations } from "./loose_relocations.ts";
import { Matcher } from "./matcher.ts";
import { Names } from "./names.ts";
import { OutputRelocations } from "./output_relocations.ts";
import { addOutside } from "./outside.ts";
import { Pieces } from "./pieces.ts";
import { Placement } from "./placement.ts";
import { addPlt } from "./plt.ts";
import { Pools } from "./pools.ts";
import { Positions } from "./positions.ts";
import { RelocatableFields } from "./relocatable_fields.ts";
import { findRivals } from "./rivals.ts";
import { addSequences } from "./sequences.ts";
import { Stubs } from "./stubs.ts";
import { addSymbolTables } from "./symbol_tables.ts";
import { Targets } from "./targets.ts";
import { addUnwindFrames } from "./unwind.ts";
import { SymbolVersions } from "./versions.ts";

/** Throws `FormatError` if the output or an input is damaged. */
export function canonicalizeElf(evidence: LinkEvidence): CanonicalForm {
  const file = new ElfFile(evidence.output);
  const arch = architectureOf(file.machine);
  if (!arch) {
    return opaqueForm(file.bytes, `the relocations of ELF machine ${file.machine} are not known`);
  }
  const builder = new FormBuilder(file.bytes);
  const image = new Image(file, arch);

  // Find the input sections in the output.
  const log = parseLinkLog(evidence.log ?? "");
  const map = parseLinkMap(evidence.map ?? "") ?? emptyMap();
  completeMap(map, image, evidence, log);
  const placement = new Placement(image, evidence, map, log);
  const { sources, placed } = placement;
  if (sources.length === 0) {
    return opaqueForm(file.bytes, "no link map names an input that can be read");
  }

  // Prepare to follow their relocated fields.
  const versions = new SymbolVersions(image, builder);
  const relocations = new OutputRelocations(image, versions);
  const pools = new Pools(image, sources);
  const linkerSymbols = new LinkerSymbols(image, map, evidence.linkerArguments ?? []);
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
    : new LinkedFields(image, targets, matcher, relocations, new Discards(placed));
  const names = new Names(
    image,
    placed,
    targets,
    new Pieces(image, (each) => readContent(image, fields, each)),
  );
  const positions = new Positions(image, targets, names, relocations);

  // Each pass adds entries, and claims the bytes that they stand for.
  const atoms = addAtoms(builder, placed, names);
  addSequences(builder, placement, targets, atoms);
  addPlt(builder, image, stubs, relocations, names);
  addUnwindFrames(builder, placement, relocations, names, stubs);
  addArmUnwindIndex(builder, image, names);
  addSymbolTables(builder, { image, sources, targets, names, stubs, positions, versions });
  addHashTables(builder, image);
  addDynamicSection(builder, image, names, relocations);
  addLooseRelocations(builder, image, relocations, names, positions);
  positions.addTo(builder);
  addHeaders(builder, image, names, targets);
  new Leftovers(builder, image, names, pools, stubs, linkerSymbols).addAll(placement);
  addOutside(builder, image);
  const form = builder.finish(lazy(() => chosenDefinitions(targets, names, atoms)));
  return { ...form, rivals: () => findRivals(targets, evidence) };
}
