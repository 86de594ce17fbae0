/**
 * Carries Go's standard library from the build cache of one run to that of the next, since it takes
 * far longer to compile than most programs do. Nothing else is carried over, so every package of
 * the user's and of a dependency is compiled in every run. Go finds an entry by a hash of its
 * sources and flags, so a run with other flags compiles its own.
 */
import { Buffer } from "node:buffer";
import { dirname, join, relative } from "node:path";
import { attempt, bytesOf, headOf, statOf, walk } from "../files.ts";
import type { Session } from "../session.ts";

/** An entry, in a file named `HASH-a`, leads to its output, in `OUTPUT-d`, and gives its size. */
const ENTRY = /^v1 [0-9a-f]{64} ([0-9a-f]{64}) +(\d+) /;

/** The compiler ends the names of two symbols of each package with the package's import path. */
const PACKAGE = /go[.:]cuinfo\.producer\.([\w./-]{1,200}?)go[.:]cuinfo\.packagename\.\1/g;

function link(from: string, to: string): void {
  Deno.mkdirSync(dirname(to), { recursive: true });
  attempt(() => Deno.linkSync(from, to));
}

async function findGoRoot(session: Session): Promise<string | undefined> {
  const environment = { PATH: session.searchPath, HOME: session.makeFolder("home") };
  return await session.tryRun(["go", "env", "GOROOT"], { environment });
}

export class StandardPackages {
  readonly #folder: string;
  /** Relative to a cache. */
  readonly #files = new Set<string>();

  constructor(readonly session: Session) {
    this.#folder = session.newPath("go-packages");
  }

  /** Fills the empty cache in `folder`. */
  copyTo(folder: string): void {
    for (const name of this.#files) link(join(this.#folder, name), join(folder, name));
  }

  /** Keeps the standard packages that a run has added to the cache in `folder`. */
  async takeFrom(folder: string): Promise<void> {
    for (const [path] of statOf(folder) ? [...walk(folder)] : []) {
      const name = relative(folder, path);
      if (!name.endsWith("-a") || this.#files.has(name)) continue;
      const [, hash, size] = ENTRY.exec(headOf(path, 200) ?? "") ?? [];
      if (!hash) continue;
      const output = `${hash.slice(0, 2)}/${hash}-d`;
      // Go uses a package only together with an entry for what its compiler printed: nothing.
      if (size !== "0" && !await this.#isStandard(join(folder, output))) continue;
      for (const file of [output, name]) {
        link(join(folder, file), join(this.#folder, file));
        this.#files.add(file);
      }
    }
  }

  async #isStandard(path: string): Promise<boolean> {
    if (!headOf(path, 20)?.startsWith("!<arch>\n__.PKGDEF")) return false;
    const root = await this.session.once(findGoRoot);
    const text = Buffer.from(bytesOf(path) ?? []).toString("latin1");
    const names = Array.from(text.matchAll(PACKAGE), (match) => match[1]!);
    return !!root && names.length === 1 && !names[0]!.startsWith("cmd/") &&
      statOf(join(root, "src", names[0]!)) !== undefined;
  }
}

/** For `Session.once`. */
export function makeStandardPackages(session: Session): Promise<StandardPackages> {
  return Promise.resolve(new StandardPackages(session));
}
