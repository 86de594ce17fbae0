/** Finds the line of a makefile that a command comes from. */
import { basename, dirname, join, resolve } from "node:path/posix";
import { splitWords } from "../response_file.ts";
import { locateInCMake } from "./cmake.ts";
import { Makefile, type Rule } from "./makefile.ts";
import type { Location, Query, ReadFile } from "./model.ts";
import { commandsOfScript } from "./shell_script.ts";
import { agreedLocation, ANY, bestMatches, type Candidate } from "./template.ts";

interface RecipeLine extends Candidate {
  target?: string;
  /** How many lines of the file it takes. */
  height?: number;
}

/** The makefiles that the options of make name. */
export function namedMakefiles(argv: readonly string[]): string[] {
  return argv.flatMap((word, at) => {
    const found = /^(?:-[BdeiknrRsw]*f|--(?:make)?file=?)(.*)/.exec(word);
    return found ? found[1] || argv[at + 1] || [] : [];
  });
}

function isBuiltIn({ recipe }: Rule): boolean {
  return recipe.length > 0 && !recipe[0]!.location;
}

/** Each line of each recipe, for each target that `command` may be about. */
function* recipeLines({ rules, expander, targetVariables }: Makefile, command: string) {
  const shape = ({ targets, prerequisites }: Rule) => `${targets} ${prerequisites[0]}`;
  const own = new Set(rules.filter((rule) => !isBuiltIn(rule) && rule.recipe[0]).map(shape));
  const unknown = Object.fromEntries([...targetVariables].map((name) => [name, ANY]));
  const isOneShell = rules.some(({ targets }) => targets[0] === ".ONESHELL");
  for (const rule of rules) {
    if (rule.recipe.length === 0 || (isBuiltIn(rule) && own.has(shape(rule)))) continue;
    const patterns = rule.targets.map((target) => target.replace("%", ANY));
    const named = patterns.filter((target) => command.includes(target.split(ANY).at(-1)!));
    // make drops a leading `./`, and may find a prerequisite in another folder.
    const first = ANY + basename(rule.prerequisites[0] ?? "").replace("%", ANY);
    for (const target of named.length > 0 ? named : patterns.slice(0, 1)) {
      const locals = { ...unknown, "@": target.replace(/^\.\//, ""), "<": first };
      const lines = rule.recipe.map(({ text, location }) => ({
        path: "",
        ...location,
        target,
        height: text.split("\n").length,
        template: expander.expand(text, location, locals),
      }));
      if (isOneShell) {
        const template = lines.map((line) => line.template).join("\n").replace(/^[\s@+-]+/gm, "");
        const height = (lines.at(-1)!.line ?? 0) - (lines[0]!.line ?? 0) + lines.at(-1)!.height;
        yield { ...lines[0]!, template, height };
      }
      for (const line of isOneShell ? [] : lines) {
        for (const part of line.template.split(/(?<!\\)\n/)) {
          yield { ...line, template: part.replace(/^[\s@+-]+/, "") };
        }
      }
    }
  }
}

/** The line, of the several that one shell was given, that holds the command. */
function narrowed(found: RecipeLine, { spellings, readFile }: Query): Location {
  const { path, line, height = 1 } = found;
  if (line === undefined || height === 1 || spellings.length < 2) return { path, line };
  const text = (readFile(path) ?? "").split("\n").slice(line - 1, line - 1 + height).join("\n")
    .replace(/^\t[@+-]*/gm, "")
    .replace(/\$(\$|\([^()]*\)|.)/g, (_, name) => name === "$" ? "$" : ANY);
  const inner = bestMatches(commandsOfScript(text, path, {}, line), spellings.at(-2)!);
  return { path, line: agreedLocation(inner)?.line ?? line };
}

/** For a makefile that `configure` wrote, the same line in its Makefile.am or Makefile.in. */
function inTemplate({ path, line }: Location, makefile: Makefile, readFile: ReadFile): Location {
  const sources = resolve(makefile.directory, makefile.expander.valueOf("srcdir").trim());
  const written = readFile(path)?.split("\n")[(line ?? 0) - 1];
  for (const suffix of [".am", ".in"]) {
    for (const folder of [dirname(path), sources]) {
      const source = join(folder, basename(path) + suffix);
      const lines = readFile(source)?.split("\n");
      if (!lines) continue;
      const candidates = lines.map((text, at) => (
        { path: source, line: at + 1, template: text.replace(/@\w+@/g, ANY) }
      ));
      return agreedLocation(bestMatches(candidates, written ? [written] : [])) ?? { path: source };
    }
  }
  return { path, line };
}

/** Where the makefiles of `query.runner`, or the files that they were made from, have the command. */
export function locateInMake(query: Query): Location | undefined {
  const { runner: { argv, environment = {} }, started, command, spellings, readFile } = query;
  const { directory } = started;
  const named = namedMakefiles(argv);
  const usual = ["GNUmakefile", "makefile", "Makefile"]
    .find((name) => readFile(join(directory, name)) !== undefined);
  const names = named.length > 0 ? named : usual ? [usual] : [];
  const main = names[0] && resolve(directory, names[0]);
  if (!main || readFile(main) === undefined) return undefined;
  if (readFile(main)!.startsWith("# CMAKE generated file")) {
    const target = /CMakeFiles\/([^/]+)\.dir\/build\.make$/.exec(main)?.[1];
    return locateInCMake(query, directory, target);
  }

  const overrides = [...splitWords(environment.MAKEFLAGS ?? ""), ...argv.slice(1)]
    .filter((word) => /^[^-].*=/s.test(word));
  const makefile = new Makefile(directory, readFile, environment, overrides);
  for (const name of names) makefile.read(name);
  const { expander } = makefile;
  expander.onEval = undefined;
  const texts = spellings.at(-1)!;
  const lines: RecipeLine[] = [...recipeLines(makefile, texts[0]!)];
  // A variable that is only exported is expanded by no recipe.
  for (const name of expander.variables.keys()) expander.valueOf(name);
  const matches = bestMatches<RecipeLine>([...lines, ...expander.shellCommands], texts);
  const written = new Set(
    [command, started].flatMap(({ writes = [] }) => writes.map((f) => f.path)),
  );
  const making = matches.filter(({ target }) => target && written.has(resolve(directory, target)));
  const best = (making.length > 0 ? making : matches).filter(({ path }) => path !== "");
  const location = agreedLocation(best.map((found) => narrowed(found, query))) ?? { path: main };
  return inTemplate(location, makefile, readFile);
}
