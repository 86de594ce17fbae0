/** The canonical form of an x86-64 PE image, from GNU ld or lld. */
import { MACHINE_AMD64 } from "../../binary/pe/mod.ts";
import type { LinkEvidence } from "../core/evidence.ts";
import { assembleForm, opaqueForm } from "../core/assemble.ts";
import { FormBuilder } from "../core/builder.ts";
import type { CanonicalForm } from "../core/form.ts";
import { readGuardTables, readPseudoRelocations } from "./address_lists.ts";
import { Atoms } from "./atoms.ts";
import { chosenDefinitions } from "./definitions.ts";
import { readDirectories } from "./directories.ts";
import { readHeaders } from "./headers.ts";
import { PeImage } from "./image.ts";
import { readImportTables } from "./imports.ts";
import { unownedBytes } from "./leftovers.ts";
import { isAtom, PeLink } from "./link.ts";
import { readSyntheticChunks } from "./synthetic_tables.ts";
import { parsePeMap } from "./map.ts";
import { nameChunks } from "./naming.ts";
import { placeInputs } from "./placement.ts";
import { linkedObject, readCoffObject } from "./object_file.ts";
import { orderedRuns } from "./ordered_runs.ts";
import { PeProgram } from "./program.ts";
import { readSymbolTable } from "./symbol_table.ts";
import { addTable } from "./tables.ts";

/** The form of the image in `evidence.output`. Throws `FormatError` if it or an input is damaged. */
export function canonicalizePe(evidence: LinkEvidence): CanonicalForm {
  const { output } = evidence;
  const image = new PeImage(output);
  if (image.machine !== MACHINE_AMD64 || image.wordSize !== 8) {
    return opaqueForm(output, "the canonical form of PE images covers x86-64 only");
  }
  const map = parsePeMap(evidence.map ?? "", image.imageBase);
  if (!map) return opaqueForm(output, "the linker wrote no map that says where the inputs went");

  // First everything takes its place, so that any address can then be told by its owner.
  const builder = new FormBuilder(output);
  const { chunks, sources } = placeInputs(evidence, map, image);
  const link = new PeLink(image, map, chunks, sources);
  const adopted = image.adopt(chunks.filter(isAtom));
  nameChunks(image, chunks, sources);
  const tables = [
    ...readHeaders(image),
    ...readImportTables(link, builder),
    ...readDirectories(link),
    ...readPseudoRelocations(link),
    ...readGuardTables(link),
    readSyntheticChunks(link),
    readSymbolTable(link),
  ];

  const atoms = new Atoms(link, builder);
  for (const chunk of adopted) atoms.add(chunk);
  for (const table of tables) addTable(image, builder, table);
  return assembleForm(builder, evidence, {
    program: new PeProgram(link),
    orderedRuns: orderedRuns(atoms),
    unowned: unownedBytes(image),
    objects: () => sources.map(linkedObject),
    readObject: readCoffObject,
    wanted: () => link.used,
    definitions: () => chosenDefinitions(atoms),
  });
}
