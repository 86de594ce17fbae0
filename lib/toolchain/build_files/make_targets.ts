/** The files that make has a recipe for, by reading its makefiles. */
import { join, resolve } from "node:path/posix";
import { namedMakefiles } from "./make.ts";
import { Makefile, type Rule } from "./makefile.ts";
import type { RanCommand, ReadFile } from "./model.ts";
import { ANY } from "./template.ts";

/** The most pattern rules in a row that make is assumed to chain. */
const LONGEST_CHAIN = 3;

/** Options of make whose value may be the next word. */
const TAKES_VALUE = /^-([CfIoW]|-(directory|file|makefile|include-dir))$/;

function directoryOf({ argv, directory }: RanCommand): string {
  return argv.reduce((folder, word, at) => {
    const found = /^(?:-C|--directory=?)(.*)/.exec(word);
    return found ? resolve(folder, found[1] || argv[at + 1] || ".") : folder;
  }, directory);
}

/** What `%` stands for if `name` matches `pattern`. A part that is not known matches any text too. */
function stemOf(pattern: string, name: string): string | undefined {
  const parts = pattern.split(/[%\0]/);
  if (parts.length === 1 || parts.join("") === "") return undefined;
  return new RegExp(`^${parts.map(RegExp.escape).join("(.+)")}$`).exec(name)?.[1];
}

/**
 * The absolute paths with a recipe among `wanted` and all that those depend on. By default, `wanted`
 * are the goals of the command `make`.
 */
export function targetsWithRecipe(
  make: RanCommand,
  files: { read: ReadFile; exists(path: string): boolean },
  wanted?: readonly string[],
): string[] {
  const { argv, environment = {} } = make;
  const directory = directoryOf(make);
  const words = argv.filter((word, at) =>
    at > 0 && !/^(-|\d+$)/.test(word) && !TAKES_VALUE.test(argv[at - 1]!)
  );
  const makefile = new Makefile(directory, files.read, environment, words);
  const named = namedMakefiles(argv);
  if (named.length > 0) named.forEach((name) => makefile.read(name));
  else ["GNUmakefile", "makefile", "Makefile"].some((name) => makefile.read(name));

  const isPattern = (target: string) => target.includes("%") || target.includes(ANY);
  const explicit = new Map<string, Rule[]>();
  for (const rule of makefile.rules) {
    for (const target of rule.targets.filter((each) => !isPattern(each))) {
      explicit.getOrInsert(resolve(directory, target), []).push(rule);
    }
  }
  const patterns = makefile.rules.filter(({ recipe }) => recipe.length > 0)
    .flatMap((rule) => rule.targets.filter(isPattern).map((target) => ({ rule, target })));

  /** The prerequisites of the first pattern rule that can make `path`. */
  const byPattern = (path: string, depth: number): string[] | undefined => {
    for (const { rule, target } of depth < LONGEST_CHAIN ? patterns : []) {
      const stem = stemOf(target[0] === "/" ? target : join(directory, target), path);
      if (stem === undefined || (/^[%\0]$/.test(target) && /\.\w+$/.test(path))) continue;
      const needed = rule.prerequisites.map((name) => resolve(directory, name.replace("%", stem)));
      const [first] = needed;
      if (!first || files.exists(first) || explicit.has(first) || byPattern(first, depth + 1)) {
        return needed;
      }
    }
    return undefined;
  };

  const goals = words.filter((word) => !word.includes("="));
  const usual = makefile.rules.flatMap(({ targets }) => targets)
    .find((target) => !isPattern(target) && !/^\.[^/]*$/.test(target));
  const start = wanted ?? (goals.length > 0 ? goals : usual ? [usual] : []);
  const reached = new Set(start.map((name) => resolve(directory, name)));
  const made: string[] = [];
  for (const path of reached) {
    const rules = explicit.get(path) ?? [];
    const hasRecipe = rules.some(({ recipe }) => recipe.length > 0);
    const implied = hasRecipe ? [] : byPattern(path, 0);
    if (implied) made.push(path);
    const needed = [...implied ?? [], ...rules.flatMap(({ prerequisites }) => prerequisites)];
    for (const name of needed) reached.add(resolve(directory, name));
  }
  return made;
}
