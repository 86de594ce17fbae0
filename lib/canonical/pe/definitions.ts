import { declarationAt, definitionKind } from "../core/definitions.ts";
import type { Definition } from "../core/form.ts";
import type { Atoms } from "./atoms.ts";
import { tokenIn } from "./image.ts";

/** The definition that the linker chose for each global symbol. */
export function chosenDefinitions({ link, entries }: Atoms): Map<string, Definition> {
  const definitions = new Map<string, Definition>();
  for (const name of link.candidates.keys()) {
    const { chunk, rva, isWeak } = link.chosen(name)!;
    const entry = entries.get(chunk);
    if (!entry) continue;
    const isMember = chunk.file.endsWith(")");
    definitions.set(name, {
      token: tokenIn(chunk, rva),
      input: chunk.file,
      key: entry.key,
      offset: rva - chunk.rva,
      kind: definitionKind({ isComdat: chunk.group !== undefined, isWeak, isMember }),
      declaration: () => {
        const section = link.image.sectionAt(chunk.rva)!;
        return declarationAt(link.image.bytes, section.index, rva - section.rva);
      },
    });
  }
  return definitions;
}
