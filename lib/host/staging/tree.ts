/** Adds a whole folder to a manifest. */
import { dirname, isAbsolute, join, resolve } from "node:path";
import { isWithin, realPathOf, statOf } from "../files.ts";
import { isSystemPath, listTree, type Manifest, type TreeLimit } from "./manifest.ts";

/** A linked folder outside the tree is copied up to this size, and past it read in place. */
const LINKED_FOLDER: TreeLimit = { files: 5000, bytes: 2 ** 27 };

/**
 * Adds a symbolic link. One that leads into the tree stays a link. One that leads outside is
 * replaced by a copy of its target, so that a write through it cannot reach the original.
 */
function addLink(manifest: Manifest, path: string, source: string, follow: boolean): void {
  const target = Deno.readLinkSync(source);
  const real = realPathOf(source);
  const place = resolve(dirname(path), target);
  const inside = isWithin(place, manifest.directory);
  if (!isAbsolute(target) && (inside || !real)) manifest.add(path, { kind: "link", target });
  else if (!real || isWithin(real, manifest.directory)) {
    manifest.add(path, { kind: "link", target: real ?? place, relocate: true });
  } else {
    const info = statOf(real);
    if (!isSystemPath(real)) {
      if (info?.isFile) manifest.addFile(path, real, info);
      else if (follow && !isWithin(manifest.directory, real)) {
        addTree(manifest, path, LINKED_FOLDER, undefined, real);
      }
    }
    manifest.add(path, { kind: "link", target: real });
  }
}

/**
 * Adds all below `folder` but the paths to `skip`. Past `limit` it adds nothing, and returns false.
 * `source` is where the files really are.
 */
export function addTree(
  manifest: Manifest,
  folder: string,
  limit: TreeLimit,
  skip: (path: string) => boolean = () => false,
  source: string = folder,
): boolean {
  const found = listTree(source, limit, skip);
  if (!found) return false;
  manifest.add(folder, { kind: "folder" });
  for (const [from, info] of found) {
    const path = join(folder, from.slice(source.length));
    if (info.isFile) manifest.addFile(path, from, info);
    else if (info.isSymlink) addLink(manifest, path, from, source === folder);
    else if (info.isDirectory) {
      manifest.add(path, { kind: "folder", modified: info.mtime?.getTime() });
    }
  }
  return true;
}
