/** Adds a whole folder to a layout. */
import { dirname, isAbsolute, join, resolve } from "node:path";
import { isWithin, realPathOf, statOf } from "../files.ts";
import { isSystemPath, type Layout, listTree, type TreeLimit } from "./manifest.ts";

/** A linked folder outside the tree is copied up to this size, and past it read in place. */
const LINKED_FOLDER: TreeLimit = { files: 5000, bytes: 2 ** 27 };

/**
 * A link within the tree stays one. What a link leads to outside is copied in its place, so that a
 * write through it stays in the copy.
 */
function addLink(layout: Layout, path: string, source: string, follow: boolean): void {
  const target = Deno.readLinkSync(source);
  const real = realPathOf(source);
  const place = resolve(dirname(path), target);
  const inside = isWithin(place, layout.directory);
  if (!isAbsolute(target) && (inside || !real)) layout.add(path, { kind: "link", target });
  else if (!real || isWithin(real, layout.directory)) {
    layout.add(path, { kind: "link", target: real ?? place, relocate: true });
  } else {
    const info = statOf(real);
    if (!isSystemPath(real)) {
      if (info?.isFile) layout.addFile(path, real, info);
      else if (follow && !isWithin(layout.directory, real)) {
        addTree(layout, path, LINKED_FOLDER, undefined, real);
      }
    }
    layout.add(path, { kind: "link", target: real });
  }
}

/**
 * Adds all below `folder` but the paths to `skip`. Past `limit` it adds nothing, and returns false.
 * `source` is where the files really are.
 */
export function addTree(
  layout: Layout,
  folder: string,
  limit: TreeLimit,
  skip: (path: string) => boolean = () => false,
  source: string = folder,
): boolean {
  const found = listTree(source, limit, skip);
  if (!found) return false;
  layout.add(folder, { kind: "folder" });
  for (const [from, info] of found) {
    const path = join(folder, from.slice(source.length));
    if (info.isFile) layout.addFile(path, from, info);
    else if (info.isSymlink) addLink(layout, path, from, source === folder);
    else if (info.isDirectory) {
      layout.add(path, { kind: "folder", modified: info.mtime?.getTime() });
    }
  }
  return true;
}
