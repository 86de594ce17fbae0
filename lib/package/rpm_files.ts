/** The tags of an rpm header that are columns of a table: those of files, and of dependencies. */
import type { Usage } from "./limits.ts";
import type { Fields } from "./model.ts";

/** The values of each tag, by its name. */
export type Tags = Map<string, string[]>;

function isOfPayload(dependency: string): boolean {
  return dependency.startsWith("rpmlib(PayloadIs");
}

/** Joins the name, flags and version of each dependency, so that one change is one difference. */
export function joinDependencies(tags: Tags): void {
  for (const kind of ["PROVIDE", "REQUIRE", "CONFLICT", "OBSOLETE"]) {
    const columns = ["NAME", "FLAGS", "VERSION"].map((column) => kind + column);
    const [names, flags, versions] = columns.map((tag) => tags.get(tag));
    if (!names || flags?.length !== names.length || versions?.length !== names.length) continue;
    const rows = names.map((name, i) => `${name} ${versions[i]} (flags ${flags[i]})`);
    for (const tag of columns) tags.delete(tag);
    tags.set(`${kind}S`, rows.filter((row) => !isOfPayload(row)));
    if (rows.some(isOfPayload)) tags.set("PAYLOAD requirement", rows.filter(isOfPayload));
  }
}

/** Each entry of DEPENDSDICT is `R` or `P` in the top byte, and an index. */
function dependenciesOf(tags: Tags): string[] {
  // rpm adds the requirement for the payload after it has taken the indexes.
  const required = tags.get("REQUIRENAME")?.filter((name) => !isOfPayload(name));
  return (tags.get("DEPENDSDICT") ?? []).map(Number).map((entry) => {
    const names = entry >>> 24 === 0x52 ? required : tags.get("PROVIDENAME");
    return `${entry >>> 24} ${names?.[entry & 0xffffff] ?? entry}`;
  });
}

/** Takes the tags that have a value for each file out of `tags`. */
export function takeFiles(tags: Tags, usage: Usage): Map<string, Fields> {
  const [names = [], folders = [], indexes = [], classes = []] = [
    "BASENAMES",
    "DIRNAMES",
    "DIRINDEXES",
    "CLASSDICT",
  ].map((tag) => tags.get(tag));
  const dependencies = dependenciesOf(tags);
  usage.expect("members", names.length);
  const paths = names.map((name, i) => {
    const folder = folders[Number(indexes[i])] ?? "";
    usage.add("headers", folder.length);
    return (folder + name).replace(/^\//, "");
  });
  const files = new Map(paths.map((path) => [path, {} as Fields]));
  if (files.size < paths.length) return new Map();
  const order = paths.toSorted().every((path, i) => path === paths[i]) ? "sorted" : paths.join();
  tags.set("file list layout", [order, ...folders, ...classes, ...tags.get("DEPENDSDICT") ?? []]);
  for (const [tag, values] of tags) {
    if (!/^(LONG)?FILE(?!DIGESTALGO)/.test(tag) || values.length !== paths.length) continue;
    values.forEach((value, i) => files.get(paths[i]!)![tag.replace("LONG", "")] = value);
    tags.delete(tag);
  }
  // These are indexes into tables that all files share, so they move when another file changes.
  for (const file of files.values()) {
    if (file.FILECLASS) file.FILECLASS = classes[Number(file.FILECLASS)] ?? file.FILECLASS;
    const [id] = /(?<=BuildID\[\w+\]=)[0-9a-f]+/.exec(file.FILECLASS ?? "") ?? [];
    if (id) [file.FILECLASS, file["FILECLASS build id"]] = [file.FILECLASS!.replace(id, ""), id];
    // An inode is the place in the list of the file's first name.
    const first = paths[Number(file.FILEINODES) - 1];
    if (first !== undefined) file.FILEINODES = `that of ${first}`;
    const [start, count] = [Number(file.FILEDEPENDSX), Number(file.FILEDEPENDSN)];
    if (!(count > 0)) continue;
    file.FILEDEPENDSX = dependencies.slice(start, start + count).map((dependency) => {
      usage.add("headers", dependency.length);
      return dependency;
    }).join(", ");
    delete file.FILEDEPENDSN;
  }
  for (const tag of ["BASENAMES", "DIRNAMES", "DIRINDEXES", "CLASSDICT", "DEPENDSDICT"]) {
    tags.delete(tag);
  }
  return files;
}

/** The size of all files. The names of one inode count once. */
export function sizeOfFiles(files: Map<string, Fields>): number {
  const sizes = new Map(
    [...files].map(([path, file]) => [file.FILEINODES ?? path, file.FILESIZES]),
  );
  return sizes.values().reduce((sum, size) => sum + Number(size), 0);
}
