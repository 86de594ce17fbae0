/** Reads makefiles as GNU make does, as far as that is possible without running anything. */
import { resolve } from "node:path/posix";
import { indexOutside, MakeExpander, splitArguments, wordsOf } from "./make_expansion.ts";
import type { Location, ReadFile } from "./model.ts";
import { ANY, logicalLines } from "./template.ts";

export interface Rule {
  targets: string[];
  prerequisites: string[];
  /** Not expanded. A line of one of make's own rules has no location. */
  recipe: { text: string; location?: Location }[];
}

/** The variables and rules of make's own that run a compiler. */
const BUILT_IN = `
CC = cc
CXX = g++
FC = f77
AS = as
AR = ar
ARFLAGS = ${ANY}
CPP = $(CC) -E
RM = rm -f
YACC = yacc
LEX = lex
MAKE = ${ANY}make
OUTPUT_OPTION = -o $@
COMPILE.c = $(CC) $(CFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c
COMPILE.cc = $(CXX) $(CXXFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c
COMPILE.cpp = $(COMPILE.cc)
COMPILE.S = $(CC) $(ASFLAGS) $(CPPFLAGS) $(TARGET_MACH) -c
LINK.c = $(CC) $(CFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_ARCH)
LINK.cc = $(CXX) $(CXXFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_ARCH)
LINK.cpp = $(LINK.cc)
LINK.o = $(CC) $(LDFLAGS) $(TARGET_ARCH)
%.o: %.S ; $(COMPILE.S) -o $@ $<
%: %.o ; $(LINK.o) $^ $(LOADLIBES) $(LDLIBS) -o $@
` + ["c", "cc", "cpp"].map((type) => `
%.o: %.${type} ; $(COMPILE.${type}) $(OUTPUT_OPTION) $<
%: %.${type} ; $(LINK.${type}) $^ $(LOADLIBES) $(LDLIBS) -o $@
`).join("");

const UNKNOWN_VARIABLES = "MAKEFLAGS MFLAGS MAKECMDGOALS MAKELEVEL MAKE_VERSION MAKE_HOST SHELL";
const MAX_NESTING = 30;

/** Whether a branch of a conditional is taken; undefined if that is not known. */
type Truth = boolean | undefined;

export class Makefile {
  readonly rules: Rule[] = [];
  readonly expander: MakeExpander;
  /** Variables that have other values for some targets. */
  readonly targetVariables = new Set<string>();
  readonly #overridden = new Set<string>();
  readonly #branches: { isTaken: Truth; wasTaken: Truth }[] = [];
  #nesting = 0;

  /** `overrides` are the variables of make's command line. */
  constructor(
    readonly directory: string,
    readonly readFile: ReadFile,
    environment: Readonly<Record<string, string>>,
    overrides: readonly string[],
  ) {
    this.expander = new MakeExpander(directory);
    this.expander.onEval = (text, location) => this.#parse(text, () => location);
    this.#parse(BUILT_IN, () => undefined);
    const unknown = Object.fromEntries(wordsOf(UNKNOWN_VARIABLES).map((name) => [name, ANY]));
    for (const [name, text] of Object.entries({ ...environment, ...unknown, CURDIR: directory })) {
      this.expander.variables.set(name, [{ text }]);
    }
    for (const override of overrides) {
      const [, name, operator, text] = /^([^:+?=]*)([:+?]*=)(.*)$/s.exec(override) ?? [];
      if (!name) continue;
      this.#assign(name, operator!, text!);
      this.#overridden.add(name);
    }
  }

  /** Reads the makefile `name`. Returns whether there is one. */
  read(name: string): boolean {
    const path = resolve(this.directory, name);
    const text = this.readFile(path);
    if (text === undefined) return false;
    this.expander.variables.getOrInsert("MAKEFILE_LIST", []).push({ text: name });
    this.#parse(text, (line) => ({ path, line }));
    return true;
  }

  #parse(source: string, locate: (line: number) => Location | undefined): void {
    if (this.#nesting > MAX_NESTING) return;
    this.#nesting++;
    let rule: Rule | undefined;
    const lines = logicalLines(source, /(?<!\\)(\\\\)*\\$/).values();
    for (const { text: raw, line } of lines) {
      const location = locate(line);
      const isSkipped = this.#branches.some(({ isTaken }) => isTaken === false);
      if (rule && raw.startsWith("\t")) {
        if (!isSkipped) rule.recipe.push({ text: raw.slice(1), location });
        continue;
      }
      const text = raw.replace(/\s*\\\n\s*/g, " ").replace(/(?<!\\)#.*/, "").trim()
        .replace(/^((export|private)\s+)+(?![:+?!]?=)/, "");
      if (text === "" || this.#conditional(text, location)) continue;
      const [, name, operator = "="] =
        /^(?:override\s+)?define\s+(\S+?)\s*([:+?]*=)?$/.exec(text) ??
          [];
      if (name) {
        const body: string[] = [];
        for (let open = 1, next; !(next = lines.next()).done;) {
          const word = /^ *(define|endef)\b/.exec(next.value.text)?.[1];
          if (word && (open += word === "define" ? 1 : -1) === 0) break;
          body.push(next.value.text);
        }
        // The line of a command in the body is not kept.
        const file = location && { path: location.path };
        if (!isSkipped) this.#assign(name, operator, body.join("\n"), file);
      } else if (!isSkipped) rule = this.#statement(text, location);
    }
    this.#nesting--;
  }

  /** Follows `text` if it is a line of a conditional, and says whether it is. */
  #conditional(text: string, location?: Location): boolean {
    const found = /^(?:endif\b|(else\b\s*)?(?:if(n?)(eq|def)\b\s*(.*))?$)/.exec(text);
    if (!found) return false;
    const [, isElse, negation, kind, operands] = found;
    const previous = isElse || !kind ? this.#branches.pop() : undefined;
    if (!isElse && !kind) return true;
    const tested = kind ? this.#test(kind, operands!, location) : true;
    const holds = tested === undefined ? undefined : tested !== Boolean(negation);
    const earlier = previous ? previous.wasTaken : false;
    this.#branches.push({
      isTaken: earlier || holds === false ? false : earlier === false ? holds : undefined,
      wasTaken: earlier || holds ? true : earlier === false ? holds : undefined,
    });
    return true;
  }

  #test(kind: string, operands: string, location?: Location): Truth {
    const expand = (text: string) => this.expander.expand(text, location).trim();
    const sides = kind === "def"
      ? [`$(${operands})`]
      : operands.startsWith("(")
      ? splitArguments(operands.slice(1, -1), 2)
      : Array.from(operands.matchAll(/(["'])(.*?)\1/g), (match) => match[2]!);
    const values = sides.map(expand);
    if (values.join().includes(ANY)) return undefined;
    return kind === "def" ? values[0] !== "" : values[0] === values[1];
  }

  #assign(written: string, operator: string, text: string, location?: Location): void {
    const { expander, expander: { variables } } = this;
    const name = expander.expand(written.replace(/^override\s+/, ""), location).trim();
    const known = variables.get(name);
    if (this.#overridden.has(name) && !written.startsWith("override")) return;
    if (operator === "?=" && known) return;
    const kept = operator === "+=" ? known ?? [] : [];
    if (operator === "!=") text = `$(shell ${text})`;
    const isDoubtful = this.#branches.some(({ isTaken }) => isTaken === undefined);
    const isExpanded = /^[:!]/.test(operator) || kept[0]?.isExpanded || isDoubtful;
    if (isExpanded) text = expander.expand(text, location);
    variables.set(name, [...kept, isDoubtful ? { text: ANY } : { text, isExpanded, location }]);
  }

  /** Takes in an assignment, a directive or a rule. Returns the rule, if it is one. */
  #statement(text: string, location?: Location): Rule | undefined {
    const expand = (part: string) => wordsOf(this.expander.expand(part, location));
    const at = indexOutside(text, ":=");
    const [, before, operator, value] = /^(.*?)\s*((?::{1,3}|[+?!])?=)\s*(.*)$/s.exec(text) ?? [];
    if (at >= 0 && /^:*=/.test(text.slice(at)) && before) {
      this.#assign(before, operator!, value!, location);
      return undefined;
    }
    const included = /^[-s]?include\s+(.*)/.exec(text)?.[1];
    if (included !== undefined) {
      for (const name of expand(included)) {
        // Files of dependencies set no variables.
        if (/\.(d|P\w*o)$/.test(name)) continue;
        if (name.includes(ANY) || !this.read(name)) this.expander.isComplete = false;
      }
      return undefined;
    }
    if (at < 0) return void expand(text);

    const end = indexOutside(text, ";", at);
    const head = text.slice(at + 1, end < 0 ? undefined : end).replace(/^:/, "");
    if (indexOutside(head, "=") >= 0) {
      this.targetVariables.add(/([^\s:+?!=]*)\s*[:+?!]*=/.exec(head)![1]!);
      expand(head);
      return undefined;
    }
    let targets = expand(text.slice(0, at).replace(/&$/, ""));
    let prerequisites = expand(head.slice(indexOutside(head, ":") + 1));
    const [, from, to] = /^(\.\w+)(\.\w+)$/.exec(targets.join(" ")) ?? [];
    if (from && prerequisites.length === 0) [targets, prerequisites] = [[`%${to}`], [`%${from}`]];
    const recipe = end < 0 ? [] : [{ text: text.slice(end + 1), location }];
    this.rules.push({ targets, prerequisites, recipe });
    return this.rules.at(-1);
  }
}
