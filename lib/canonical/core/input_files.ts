/** Finds the bytes of an input by the name that a link map gives it. */
import { basename, dirname, isAbsolute, join } from "node:path/posix";
import { type Archive, type ArchiveMember, isArchive, readArchive } from "../../binary/ar/mod.ts";
import type { LinkEvidence } from "./evidence.ts";

/** An object file, on its own or in an archive. The same file is the same array in every link. */
export interface InputFile {
  bytes: Uint8Array;
  /** Its name without any directory or archive. */
  name: string;
  isMember: boolean;
}

type Reader = Pick<LinkEvidence, "readInput">;

interface IndexedArchive {
  archive: Archive;
  byBasename: Map<string, ArchiveMember[]>;
}

const archives = new WeakMap<Uint8Array, IndexedArchive>();

function indexed(bytes: Uint8Array): IndexedArchive {
  let known = archives.get(bytes);
  if (!known) {
    const archive = readArchive(bytes);
    known = { archive, byBasename: Map.groupBy(archive.members, ({ name }) => basename(name)) };
    archives.set(bytes, known);
  }
  return known;
}

function open(reader: Reader, path: string, members: readonly ArchiveMember[]): InputFile[] {
  return members.flatMap((member) => {
    const bytes = member.bytes ??
      reader.readInput(isAbsolute(member.name) ? member.name : join(dirname(path), member.name));
    return bytes ? [{ bytes, name: basename(member.name), isMember: true }] : [];
  });
}

/** The members of the archive at `path`, or else that file alone. */
export function filesAt(reader: Reader, path: string): InputFile[] {
  const bytes = reader.readInput(path);
  if (!bytes) return [];
  if (isArchive(bytes)) return open(reader, path, indexed(bytes).archive.members);
  return [{ bytes, name: basename(path), isMember: false }];
}

/** A file with the linker's name for it. `listed` is what an archive's index lists it for. */
export interface Provider {
  spelled: string;
  file: InputFile;
  listed?: string[];
}

/** The files at `path` that may define one of `symbols`. */
export function filesDefining(
  reader: Reader,
  path: string,
  symbols: ReadonlySet<string>,
): Provider[] {
  const bytes = reader.readInput(path);
  if (!bytes || !isArchive(bytes)) {
    return filesAt(reader, path).map((file) => ({ spelled: path, file }));
  }
  const { archive } = indexed(bytes);
  const listed = archive.index()?.filter(({ symbol }) => symbols.has(symbol)) ?? [];
  return [...Map.groupBy(listed, ({ member }) => archive.members[member]!)].flatMap((
    [member, rows],
  ) =>
    open(reader, path, [member]).map((file) => ({
      spelled: `${path}(${member.name})`,
      file,
      listed: rows.map(({ symbol }) => symbol),
    }))
  );
}

/**
 * The files that `spelled`, a path or `archive(member)`, may mean. There are several where an
 * archive holds members of one name, and none where the file is gone.
 */
export function filesNamed(reader: Reader, spelled: string): InputFile[] {
  // Either part may hold parentheses of its own, so try every split.
  let split = spelled.endsWith(")") ? spelled.indexOf("(") : -1;
  for (; split >= 0; split = spelled.indexOf("(", split + 1)) {
    const [path, name] = [spelled.slice(0, split), spelled.slice(split + 1, -1)];
    const bytes = reader.readInput(path);
    if (!bytes || !isArchive(bytes)) continue;
    const namesakes = indexed(bytes).byBasename.get(basename(name)) ?? [];
    const exact = namesakes.filter((member) => member.name === name);
    return open(reader, path, exact.length > 0 ? exact : namesakes);
  }
  return filesAt(reader, spelled).filter((file) => !file.isMember);
}
