/** Finds the statement of a Ninja file that a command comes from. */
import { resolve } from "node:path/posix";
import { locateInCMake } from "./cmake.ts";
import { locateInMeson } from "./meson.ts";
import type { Location, Query, ReadFile } from "./model.ts";
import { agreedLocation, ANY, bestMatches, logicalLines } from "./template.ts";

type Bindings = Map<string, { text: string; location: Location }>;

interface Edge {
  rule: string;
  outputs: string[];
  inputs: string[];
  /** Those of the statement, expanded. */
  bindings: Bindings;
  /** Those of the file. */
  scope: Bindings;
}

const MAX_DEPTH = 20;

function expand(text: string, valueOf: (name: string) => string | undefined): string {
  return text.replace(
    /\$(?:([ :$])|([\w-]+)|\{([\w.-]+)\})/g,
    (_, escaped, plain, braced) => escaped ?? valueOf(plain ?? braced) ?? "",
  );
}

class NinjaFile {
  readonly rules = new Map<string, Bindings>();
  readonly edges: Edge[] = [];
  readonly #open = new Set<string>();

  constructor(readonly directory: string, readonly readFile: ReadFile) {}

  read(path: string, scope: Bindings): void {
    if (this.#open.has(path)) return;
    this.#open.add(path);
    const inScope = (text: string) => expand(text, (name) => scope.get(name)?.text);
    let [block, isRule] = [scope, false];
    for (const logical of logicalLines(this.readFile(path) ?? "", /^(?!\s*#).*(?<!\$)(\$\$)*\$$/)) {
      const text = logical.text.replace(/\$\n\s*/g, "");
      const [, indent, name, value] = /^( *)([\w.-]+) *= *(.*)$/.exec(text) ?? [];
      const [, keyword, rest = ""] = /^(\w+) +(.*)$/.exec(text) ?? [];
      if (name) {
        const location = { path, line: logical.line };
        const binding = { text: indent && isRule ? value! : inScope(value!), location };
        (indent ? block : scope).set(name, binding);
      } else if (keyword === "include" || keyword === "subninja") {
        const file = resolve(this.directory, inScope(rest.trim()));
        this.read(file, keyword === "include" ? scope : new Map(scope));
      } else if (keyword) {
        [block, isRule] = [new Map(), keyword === "rule"];
        if (isRule) this.rules.set(rest.trim(), block);
        if (keyword !== "build") continue;
        const words = Array.from(rest.matchAll(/(?:\$.|[^ :$])+|:/g), ([word]) => word);
        const explicit = (part: string[]) => {
          const end = part.findIndex((word) => word.startsWith("|"));
          return part.slice(0, end < 0 ? undefined : end).map(inScope);
        };
        const colon = words.indexOf(":");
        const [outputs, inputs] = [words.slice(0, colon), words.slice(colon + 2)].map(explicit);
        const rule = words[colon + 1] ?? "";
        this.edges.push({ rule, outputs: outputs!, inputs: inputs!, bindings: block, scope });
      }
    }
    this.#open.delete(path);
  }

  valueOf(edge: Edge, name: string, depth = 0): string | undefined {
    if (name === "in" || name === "out") {
      // Ninja drops `./` and `..` from paths.
      return (name === "in" ? edge.inputs : edge.outputs)
        .map((path) => path.replace(/^(?!(\.\.\/)+[^.])(.*\/)?\.\.?\//, ANY)).join(" ");
    }
    const ofRule = depth < MAX_DEPTH ? this.rules.get(edge.rule)?.get(name) : undefined;
    return edge.bindings.get(name)?.text ??
      (ofRule && expand(ofRule.text, (inner) => this.valueOf(edge, inner, depth + 1))) ??
      edge.scope.get(name)?.text;
  }

  /** The line of the rule's command, or that of the statement if it supplies the whole command. */
  locationOf({ rule, bindings }: Edge): Location | undefined {
    const command = bindings.get("command") ?? this.rules.get(rule)?.get("command");
    const whole = /^\$\{?([\w.-]+)\}?\s*$/.exec(command?.text ?? "")?.[1];
    return (bindings.get(whole ?? "") ?? command)?.location;
  }
}

/** Where the Ninja files of `query.runner`, or the files that they were made from, have the command. */
export function locateInNinja(query: Query): Location | undefined {
  const { runner: { argv }, started: { directory }, spellings, readFile } = query;
  const path = resolve(
    directory,
    argv.includes("-f") ? argv[argv.indexOf("-f") + 1]! : "build.ninja",
  );
  const head = readFile(path)?.slice(0, 200);
  if (head === undefined) return undefined;
  const file = new NinjaFile(directory, readFile);
  file.read(path, new Map());
  const candidates = file.edges.flatMap((edge) => {
    const location = file.locationOf(edge);
    return location ? [{ ...location, edge, template: file.valueOf(edge, "command")! }] : [];
  });
  const matches = bestMatches(candidates, spellings.at(-1)!);
  const edge = matches.length === 1 ? matches[0]!.edge : undefined;
  if (head.startsWith("# CMAKE generated file")) {
    const objects = [edge?.bindings.get("OBJECT_DIR")?.text, edge?.outputs[0]].join("/ ");
    return locateInCMake(query, directory, /CMakeFiles\/([^/]+)\.dir\//.exec(objects)?.[1]);
  }
  if (head.startsWith("# This is the build file for project")) {
    const lists = file.edges.find(({ rule }) => rule === "REGENERATE_BUILD")?.inputs ?? [];
    const paths = lists.filter((name) => name.endsWith("meson.build"));
    return locateInMeson(query, paths.map((name) => resolve(directory, name)), edge?.outputs[0]);
  }
  return agreedLocation(matches) ?? { path };
}
