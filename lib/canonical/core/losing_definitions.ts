/**
 * Finds the definitions that lost, and that do not look like the one that won. Of many copies only
 * the first is linked, so an odd one in the middle shows only in an order that puts it first.
 * This reads the inputs, and only suggests orders to try: the outputs decide.
 */
import { asBuffer, equalBytes } from "../../binary/bytes.ts";
import { SHF, STB, STT } from "../../binary/elf/mod.ts";
import type { LinkEvidence } from "./evidence.ts";
import type { Rival } from "./form.ts";
import { filesDefining } from "./input_files.ts";
import type { InputSymbol, Targets } from "../elf/fields/targets.ts";
import type { InputObject } from "../elf/inputs/input_object.ts";
import { isPrintable } from "../elf/atoms/cuts.ts";

/** How much of a file's own constant or helper is looked at. */
const GLANCE = 16;

function bytesOf({ source: { object }, index }: InputSymbol): Uint8Array {
  const header = object.file.sections[object.symbols.section(index)];
  const start = object.startOf(index);
  if (!header) return new Uint8Array([start]);
  return object.file.contents(header).bytes.subarray(start, start + object.symbols.size(index));
}

/** What a relocation's symbol is, in terms that two files can share. */
function glance(object: InputObject, symbol: number, addend: number, file: string): string {
  const { symbols } = object;
  if (symbols.binding(symbol) !== STB.LOCAL) return `${object.symbolName(symbol)}+${addend}`;
  const header = object.file.sections[symbols.section(symbol)];
  if (!header || object.groupOf(header) !== undefined) return "";
  if (header.flags & SHF.WRITE) return file;
  const { bytes } = object.file.contents(header);
  // A place-relative operand points 4 bytes short.
  const start = symbols.value(symbol) + (symbols.type(symbol) === STT.SECTION ? addend + 4 : 0);
  const isText = header.flags & SHF.STRINGS ||
    (!(header.flags & SHF.EXECINSTR) && isPrintable(bytes[start] ?? 0));
  const end = isText ? bytes.indexOf(0, start) : start + (header.entrySize || GLANCE);
  return asBuffer(bytes).toString("latin1", isText || header.entrySize ? start : start - 4, end);
}

function referencesOf({ source: { object, spelled }, index }: InputSymbol): string {
  const header = object.file.sections[object.symbols.section(index)];
  const table = header && object.relocationsOf(header);
  const start = object.startOf(index);
  let text = String(object.symbols.size(index));
  for (let i = 0; table && i < table.count; i++) {
    const offset = table.offset(i) - start;
    if (offset < 0 || offset >= object.symbols.size(index)) continue;
    text += `\n${offset} ${table.type(i)} ${
      glance(object, table.symbol(i), table.addend(i), spelled)
    }`;
  }
  return text;
}

/** Other weak and COMDAT definitions among the objects, and other archives' members. */
export function findRivals(targets: Targets, evidence: LinkEvidence): Rival[] {
  const rivals: Rival[] = [];
  const fromMembers = new Map<string, Uint8Array>();
  for (const [symbol, definitions] of targets.definitions) {
    if (definitions.length === 1 && !definitions[0]!.source.file.isMember) continue;
    const winner = targets.winner(symbol);
    if (winner?.kind !== "placed") continue;
    const { object, file } = winner.source;
    if (file.isMember && targets.wanted.has(symbol)) fromMembers.set(symbol, file.bytes);
    const canLose = object.symbols.binding(winner.index) !== STB.GLOBAL ||
      object.groupOf(winner.header) !== undefined;
    if (!canLose || definitions.length === 1) continue;
    const [bytes, references] = [bytesOf(winner), referencesOf(winner)];
    for (const other of definitions) {
      if (other.source === winner.source) continue;
      const isLike = equalBytes(bytesOf(other), bytes) && referencesOf(other) === references;
      if (!isLike) rivals.push({ symbol, input: other.source.spelled });
    }
  }
  const symbols = new Set(fromMembers.keys());
  const linked = new Set(fromMembers.values());
  for (const path of symbols.size > 0 ? new Set(evidence.inputPaths) : []) {
    for (const { spelled, file, symbol } of filesDefining(evidence, path, symbols)) {
      if (symbol !== undefined && !linked.has(file.bytes)) rivals.push({ symbol, input: spelled });
    }
  }
  return rivals;
}
