/** What the definitions of every format have in common. */
import { formatSourceLine, type FunctionSource, SourceIndex } from "../../binary/dwarf/mod.ts";
import { readBinary } from "../../binary/mod.ts";
import { recentlyUsed } from "../maps.ts";

/** The definition that the linker chose for a global symbol. */
export interface Definition {
  /** Equal for definitions in the same place of atoms with the same key. */
  token: string;
  input: string;
  /** The key of its atom. */
  key?: string;
  offset: number;
  kind: "weak" | "comdat" | "member" | "strong";
  /** Where its source is, as in `limits.h:3`. */
  declaration?(): string | undefined;
}

/** The DWARF of so many files stays parsed. */
const MOST_INDICES = 64;

const sourceIndices = new Map<Uint8Array, SourceIndex>();
const withoutDwarf = new WeakSet<Uint8Array>();

/** Why another definition could have won in place of this one. */
export function definitionKind(
  { isComdat, isWeak, isMember }: Record<"isComdat" | "isWeak" | "isMember", boolean>,
): Definition["kind"] {
  return isComdat ? "comdat" : isWeak ? "weak" : isMember ? "member" : "strong";
}

function sourceIndexOf(file: Uint8Array): SourceIndex | undefined {
  if (withoutDwarf.has(file)) return undefined;
  const index = sourceIndices.get(file) ?? new SourceIndex(readBinary(file));
  if (!index.isEmpty) return recentlyUsed(sourceIndices, file, MOST_INDICES, () => index);
  withoutDwarf.add(file);
  return undefined;
}

/** The source line of a place in `file`, by its DWARF, as in `main.c:12`. */
export function sourceLineAt(
  file: Uint8Array,
  section: number,
  offset: number,
): string | undefined {
  return formatSourceLine(sourceIndexOf(file)?.lineAt(section, offset));
}

/** Like {@link sourceLineAt}, for the line that declares the function or variable there. */
export function declarationAt(
  file: Uint8Array,
  section: number,
  offset: number,
): string | undefined {
  return formatSourceLine(sourceIndexOf(file)?.declarationAt(section, offset));
}

/** What the DWARF of `file` says of the function at a place. */
export function functionSourceAt(
  file: Uint8Array,
  section: number,
  offset: number,
): FunctionSource | undefined {
  return sourceIndexOf(file)?.functionAt(section, offset);
}
