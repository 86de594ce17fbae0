/** An archive in the format-neutral model. */
import { formatTime } from "../fields.ts";
import type { Binary, Field } from "../model.ts";
import { emptyModel, lazy, plainSection } from "../read.ts";
import {
  type Archive,
  type ArchiveMember,
  HEADER_FIELDS,
  HEADER_SIZE,
  headerField,
  readArchive,
} from "./archive.ts";
import { isIndexName } from "./symbol_index.ts";

const ROLES = { mtime: "time", uid: "owner", gid: "owner", mode: "mode" } as const;

/** What to call a member or table in a report. A repeated name gets a number, as in `a.o #2`. */
export function memberLabel({ name, occurrence }: ArchiveMember): string {
  const label = isIndexName(name) ? "symbol index" : name === "//" ? "name table" : name;
  return occurrence === 0 ? label : `${label} #${occurrence + 1}`;
}

/** Reads an archive. The fields of its member headers are named as in `member left.o mtime`. */
export function archiveModel(bytes: Uint8Array): Binary {
  const archive = readArchive(bytes);
  return {
    ...emptyModel("ar", bytes),
    sections: archive.tables.map((table) => plainSection(bytes, memberLabel(table), table)),
    members: archive.members,
    fields: lazy(() => [
      ...archive.tables.flatMap((table) => memberFields(archive, table, memberLabel(table))),
      ...archive.members.flatMap((member) =>
        memberFields(archive, member, `member ${memberLabel(member)}`)
      ),
    ]),
  };
}

function memberFields({ bytes }: Archive, member: ArchiveMember, prefix: string): Field[] {
  const field = (key: keyof typeof HEADER_FIELDS, role: Field["role"]): Field => {
    const [offset, size] = HEADER_FIELDS[key];
    const text = headerField(bytes, member.headerOffset, key);
    const value = role === "time" && /^\d+$/.test(text) ? formatTime(Number(text)) : text;
    return { name: `${prefix} ${key}`, offset: member.headerOffset + offset, size, value, role };
  };
  const fields = [
    field("name", "layout"),
    ...Object.entries(ROLES).map(([key, role]) => field(key as keyof typeof ROLES, role)),
    // A thin archive lacks the member's bytes, so there a changed size is itself the difference.
    field("size", member.bytes ? "layout" : "other"),
  ];
  const offset = member.headerOffset + HEADER_SIZE;
  if (member.offset > offset) {
    const size = member.offset - offset;
    fields.push({ name: `${prefix} long name`, offset, size, value: member.name, role: "layout" });
  }
  return fields;
}
