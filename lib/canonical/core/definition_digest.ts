/**
 * A digest of one definition in an input object: its bytes, its relocations, and the constants and
 * helpers of its own file that it reaches. Only a losing definition whose digest differs from
 * the winner's needs another link.
 */
import { createSha256 } from "../../binary/digest.ts";
import { cached } from "../maps.ts";
import type { ObjectSection, ObjectSymbol } from "./object_file.ts";

/** Where the function, variable or constant that holds `offset` starts and ends. */
function extentAt(section: ObjectSection, offset: number): [start: number, end: number] {
  const { merged, size } = section;
  if (merged?.isStrings && merged.entrySize === 1) {
    return [offset, section.bytes().indexOf(0, offset) + 1];
  }
  if (merged && !merged.isStrings) return [offset, offset + merged.entrySize];
  const symbols = section.symbols();
  const owner = symbols.findLast((each) =>
    each.offset <= offset && offset < each.offset + each.size
  );
  if (owner) return [owner.offset, owner.offset + owner.size];
  return [offset, symbols.find((each) => each.offset > offset)?.offset ?? size];
}

/** `file` stands for the object's own variables, which no other object's definition can share. */
export function digestDefinition(symbol: ObjectSymbol, file: string): string {
  const hasher = createSha256();
  const numbers = new Map<ObjectSection, Map<number, number>>();
  const queue: [ObjectSection, number, number][] = [];
  const visit = (section: ObjectSection, offset: number): string => {
    const [start, end] = extentAt(section, offset);
    const known = cached(numbers, section, () => new Map());
    return `${cached(known, start, () => queue.push([section, start, end]))}+${offset - start}`;
  };
  visit(symbol.section, symbol.offset);
  for (const [section, start, end] of queue) {
    const bytes = section.bytes().slice(start, end);
    for (const { offset, size, type, symbol, addend, local } of section.fields()) {
      if (offset < start || offset >= end) continue;
      bytes.fill(0, offset - start, offset - start + size);
      const isVariable = local?.section.isWritable && local.section.group === undefined;
      const target = !local ? symbol : isVariable ? file : visit(local.section, local.offset);
      hasher.update(`${offset - start} ${type} ${target} ${addend}\n`);
    }
    hasher.update(`${end - start}\n`).update(bytes);
  }
  return hasher.digest("hex");
}
