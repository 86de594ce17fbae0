/** From an output and the evidence of its link to a canonical form and its digest. */
import { FormatError, unlessDamaged } from "../binary/bytes.ts";
import { isElf } from "../binary/elf/mod.ts";
import { readBinary } from "../binary/mod.ts";
import { canonicalizeArchive } from "./ar/mod.ts";
import { canonicalizeElf } from "./elf/mod.ts";
import { InputObject } from "./elf/inputs/input_object.ts";
import type { LinkEvidence } from "./core/evidence.ts";
import { filesAt } from "./core/input_files.ts";
import { opaqueForm } from "./core/assemble.ts";
import type { CanonicalForm } from "./core/form.ts";
import { canonicalizePe } from "./pe/mod.ts";

export * from "./core/constructors/mod.ts";
export { RESOLVERS } from "./core/constructors/resolvers.ts";
export type { LinkEvidence } from "./core/evidence.ts";
export type * from "./core/form.ts";
export { FORM_VERSION, REGENERATED } from "./core/form.ts";
export type { LosingDefinition } from "./core/losing_definitions.ts";
export { listing } from "./core/listing.ts";

const FORMAT_NAMES: Readonly<Record<string, string>> = {
  coff: "COFF objects",
  macho: "Mach-O",
  fat: "Mach-O",
  wasm: "WebAssembly",
};

/**
 * Parses an input of an ELF link ahead of {@link canonicalize}, which must get the same array. The
 * members of an archive are parsed only `withMembers`.
 */
export function prepareInput(bytes: Uint8Array, withMembers: boolean): void {
  unlessDamaged(() => {
    for (const file of filesAt({ readInput: (path) => path === "" ? bytes : undefined }, "")) {
      if (withMembers || !file.isMember) InputObject.parse(file.bytes);
    }
  });
}

/** The canonical form of `evidence.output`. A damaged or unknown file is all unexplained. */
export function canonicalize(evidence: LinkEvidence): CanonicalForm {
  const { output } = evidence;
  try {
    if (isElf(output)) return canonicalizeElf(evidence);
    const { format, damage } = readBinary(output);
    if (format === "pe") return canonicalizePe(evidence);
    if (format === "ar") return canonicalizeArchive(evidence);
    return opaqueForm(
      output,
      damage ?? `there is no canonical form for ${FORMAT_NAMES[format] ?? "this format"}`,
    );
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return opaqueForm(output, `the output or an input is damaged (${error.message})`);
  }
}
