/**
 * The canonical form of an archive: its members as a set, what its index says of them, and which
 * comes first wherever two have one name or define one symbol. Times, owners and modes are left out.
 */

import {
  type Archive,
  type ArchiveMember,
  HEADER_SIZE,
  isIndexName,
  memberLabel,
  readArchive,
  readStoredIndex,
} from "../../binary/ar/mod.ts";
import { sha256 } from "../../binary/digest.ts";
import { isImportObject } from "../../binary/pe/mod.ts";
import type { LinkEvidence } from "../core/evidence.ts";
import { assembleForm } from "../core/assemble.ts";
import type { UnownedBytes } from "../core/ownership.ts";
import { FormBuilder } from "../core/builder.ts";
import type { CanonicalForm, Definition } from "../core/form.ts";
import type { InputFile } from "../core/input_files.ts";
import type { LinkedObject } from "../core/object_file.ts";
import { readElfObject } from "../elf/inputs/object_file.ts";
import { readCoffObject } from "../pe/object_file.ts";
import { append } from "../maps.ts";
import { Definer } from "./definers.ts";

const NOT_OBJECTS =
  "these members are no objects, so whatever reads them may depend on their order";
const STRAY = "they follow the entries of the symbol index";

interface MemberEntry {
  member: ArchiveMember;
  key: string;
  /** Its name, and for one of several namesakes what tells it apart. */
  label: string;
  digest: string;
  definer: Definer;
}

function readObject(file: InputFile, spelled: string): LinkedObject | undefined {
  return readElfObject(file, spelled) ?? readCoffObject(file, spelled);
}

/** The form of the archive in `evidence.output`. Throws `FormatError` if it is damaged. */
export function canonicalizeArchive(evidence: LinkEvidence): CanonicalForm {
  const archive = readArchive(evidence.output);
  const builder = new FormBuilder(evidence.output);
  const members = addMembers(builder, archive, evidence);
  const unowned = addIndexes(builder, archive, members);
  const definitions = new Map([...firstDefiners(archive, members), ...firstNamesakes(members)]);
  builder.addTable(
    { key: "first definitions", section: "", size: 0 },
    Array.from(definitions, ([name, { token }]) => `${name} -> ${token}`),
  );

  const indexed = new Set(archive.index()?.map(({ member }) => member));
  const others = members.filter(({ member: { bytes }, definer }, i) =>
    bytes && !definer.isReadable && !indexed.has(i) && !isImportObject(bytes)
  );
  const order = {
    name: "members",
    purpose: "table",
    section: "",
    size: 0,
    doubt: NOT_OBJECTS,
    members: others.map(({ key, member: { name } }) => ({
      token: key,
      input: name,
      describe: () => name,
    })),
  } as const;
  return assembleForm(builder, { ...evidence, inputPaths: [] }, {
    orderedRuns: others.length > 1 ? [order] : [],
    unowned,
    objects: () =>
      members.flatMap(({ member: { bytes, name }, label }) => {
        const content = bytes ?? evidence.readInput(name);
        return (content && readObject({ bytes: content, name, isMember: true }, label)) ?? [];
      }),
    readObject,
    wanted: () => new Set(),
    definitions: () => definitions,
  });
}

function addMembers(builder: FormBuilder, archive: Archive, evidence: LinkEvidence): MemberEntry[] {
  const repeated = new Set(archive.members.filter((m) => m.occurrence > 0).map(({ name }) => name));
  return archive.members.map((member) => {
    const { name, offset, size, contentSize, origin } = member;
    // A thin archive holds only a path and a size; the file helps to tell what the member defines.
    const bytes = member.bytes ?? new Uint8Array();
    const digest = sha256(`${archive.thin} ${contentSize} ${origin} ${sha256(bytes)}`);
    const key = `member ${name}${repeated.has(name) ? ` ${digest.slice(0, 16)}` : ""}`;
    builder.addAtom({ key, section: "", size, range: { offset, size } }, digest, {
      input: name,
      address: 0,
      content: () => ({ bytes, references: [] }),
      symbols: () => [],
    });
    const definer = new Definer(member.bytes ?? evidence.readInput(name) ?? bytes);
    const label = repeated.has(name) ? `${name} (SHA-256 ${sha256(bytes).slice(0, 8)})` : name;
    return { member, key, label, digest, definer };
  });
}

/** Each index as rows of symbol and member. A row says so if the member lacks the symbol. Returns the bytes that follow the rows. */
function addIndexes(
  builder: FormBuilder,
  archive: Archive,
  members: readonly MemberEntry[],
): UnownedBytes[] {
  const unowned: UnownedBytes[] = [];
  const byOffset = new Map(members.map((entry) => [entry.member.headerOffset, entry]));
  for (const table of archive.tables.filter(({ name }) => name !== "//")) {
    const [section, bytes] = [memberLabel(table), table.bytes!];
    const range = { offset: table.offset, size: table.size };
    const { entries, end } = isIndexName(table.name)
      ? readStoredIndex(table)
      : { entries: [], end: 0 };
    const rows = entries.map(({ symbol, headerOffset }) => {
      const owner = byOffset.get(headerOffset);
      const isMissing = owner?.member.bytes && owner.definer.isReadable &&
        !owner.definer.symbols.has(symbol);
      return `${symbol} in ${owner?.key ?? "no member"}${
        isMissing ? ", where no section holds it" : ""
      }`;
    });
    builder.addTable({ key: section, section, size: HEADER_SIZE + table.size, range }, [
      table.name,
      ...rows,
    ]);
    const rest = bytes.subarray(end);
    if (rest.every((byte) => byte === 0 || byte === 0x0a)) continue;
    unowned.push({
      key: `unexplained ${section}`,
      section,
      reason: STRAY,
      size: rest.length,
      range: { offset: table.offset + end, size: rest.length },
      runs: [rest],
    });
  }
  return unowned;
}

/** The first of the members that define a symbol: by the index, or without one by position. */
function firstDefiners(archive: Archive, members: readonly MemberEntry[]): Map<string, Definition> {
  const definers = new Map<string, MemberEntry[]>();
  const index = archive.index();
  for (const { symbol, member } of index ?? []) append(definers, symbol, members[member]!);
  for (const entry of index ? [] : members) {
    for (const name of entry.definer.symbols.keys()) append(definers, name, entry);
  }
  const definitions = new Map<string, Definition>();
  for (const [name, candidates] of definers) {
    if (candidates.length < 2) continue;
    const [{ key, label, definer }] = candidates as [MemberEntry];
    const copy = definer.copyDigest(name);
    const kind = copy === undefined ? "member" : "comdat";
    definitions.set(name, { token: copy ?? key, input: label, key, offset: 0, kind });
  }
  return definitions;
}

/** Of members with one name, `ar` replaces the first and extracts the last. */
function firstNamesakes(members: readonly MemberEntry[]): [string, Definition][] {
  return [...Map.groupBy(members, ({ member }) => member.name)]
    .filter(([, namesakes]) => namesakes.length > 1)
    .map(([name, namesakes]) => {
      const { key, label: input } = namesakes[0]!;
      const token = sha256(namesakes.map(({ digest }) => digest).join(" "));
      return [name, { token, input, key, offset: 0, kind: "member" }];
    });
}
