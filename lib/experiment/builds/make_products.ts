/** Asks make which of the files in a tree it would make itself, such as a generated header. */
import { resolve } from "node:path";
import { Bench } from "../running/bench.ts";
import type { Subject } from "../running/subject.ts";
import type { Session } from "../session.ts";
import { isBuildFile } from "../staging/build_layout.ts";

/** The existing files that have a recipe, by a dry run in a staged copy; none for other builds. */
export async function makeProducts(session: Session, subject: Subject): Promise<string[]> {
  const { argv, layout } = subject;
  if (!/(^|\/)g?make$/.test(argv[0] ?? "")) return [];
  const dry = [...argv, "--dry-run", "--always-make", "--trace", "--print-directory", "-j1"];
  const environment = { ...subject.environment, LC_ALL: "C" };
  const bench = new Bench(session, { ...subject, argv: dry, environment, outputs: () => [] });
  const { log } = await bench.run([]);
  bench.clear();

  const folders = [layout.directory];
  const products: string[] = [];
  for (const line of log.split("\n")) {
    const entered = /: Entering directory '(.*)'$/.exec(line)?.[1];
    const target = /^[^\t]*?: (?:update )?target '(.*?)' (?:due to|does not exist)/.exec(line)?.[1];
    if (entered) folders.push(entered);
    else if (/: Leaving directory '/.test(line)) folders.pop();
    else if (target) products.push(resolve(folders.at(-1) ?? layout.directory, target));
  }
  return products.filter((path) => layout.entries.get(path)?.kind === "file" && !isBuildFile(path));
}
