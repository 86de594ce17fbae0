import { formatSourceLine } from "../../binary/dwarf/mod.ts";
import type { Definition } from "../core/form.ts";
import type { Atoms } from "./atoms.ts";
import { tokenIn } from "./image.ts";

/** The definition that the linker chose for each global symbol. */
export function chosenDefinitions({ link, entries, sourceIndex }: Atoms): Map<string, Definition> {
  const definitions = new Map<string, Definition>();
  for (const name of link.candidates.keys()) {
    const { piece, rva, isWeak } = link.chosen(name)!;
    const entry = entries.get(piece);
    if (!entry) continue;
    const isMember = piece.file.endsWith(")");
    definitions.set(name, {
      token: tokenIn(piece, rva),
      input: piece.file,
      key: entry.key,
      offset: rva - piece.rva,
      kind: piece.group !== undefined ? "comdat" : isWeak ? "weak" : isMember ? "member" : "strong",
      declaration: () => {
        const section = link.image.sectionAt(piece.rva)!;
        const line = sourceIndex().declarationAt(section.index, rva - section.rva);
        return line && formatSourceLine(line);
      },
    });
  }
  return definitions;
}
