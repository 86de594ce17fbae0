/** Tables that the linker gathers from several files, and that the program walks. */
import type { Random } from "../../lib/random.ts";
import { type Generator, lines, partValues, pickEntry, type Program } from "./program.ts";
import {
  outputSection,
  pickBounds,
  pickScriptToolchain,
  scriptFor,
  wholeScript,
} from "./scripts.ts";
import { pickToolchain } from "./toolchain.ts";

/** The entries of one table. */
interface Entries {
  about: string;
  /** Declares the type `Entry`, and `VALUE` for a pointer to one. */
  header: string;
  define(name: string, value: number, section: string | undefined, isGlobal: boolean): string;
}

function pickEntries(random: Random, isConstant: boolean, mayPoint: boolean): Entries {
  const hasPointer = mayPoint && random.below(2) === 0;
  const type = hasPointer ? "struct { long id; long (*get)(void); }" : "struct { long id; }";
  return {
    about: hasPointer ? "function pointers" : "numbers",
    header: `typedef ${isConstant ? "const " : ""}${type} Entry;
#define VALUE(p) ${hasPointer ? "(p)->get()" : "(p)->id"}`,
    define: (name, value, section, isGlobal) =>
      `${hasPointer ? `static long get_${name}(void) { return ${value}; }` : ""}
__attribute__((used, aligned(sizeof(long))${section ? `, section("${section}")` : ""}))
${isGlobal ? "" : "static "}Entry ${name} = { ${hasPointer ? `1, get_${name}` : value} };`,
  };
}

function walk(from: string, condition: string): string {
  return `for (Entry *p = hide(${from}); ${condition}; p++) put(VALUE(p));`;
}

/** How a script marks a table, and the loop that walks it. */
interface Bounds {
  inside: string;
  behind?: string;
  after?: string;
  loop?: string;
}

type BoundStyle = (begin: string, end: string, content: string, count: number) => Bounds;

/** These work in any output section. */
const INNER_BOUNDS: Record<string, BoundStyle> = {
  "assignments": (b, e, content) => ({ inside: `${b} = .; ${content} ${e} = .;` }),
  "PROVIDE": (b, e, content) => ({
    inside: `PROVIDE(${b} = .); ${content} PROVIDE_HIDDEN(${e} = .);`,
  }),
  "quoted names": (b, e, content) => ({
    inside: `. = ALIGN(8); "${b}" = .; ${content} "${e}" = . + 0;`,
  }),
  "aliases": (b, e, content) => ({
    inside: `mark0 = .; ${content} mark1 = .;`,
    after: `${b} = mark0; ${e} = mark1;`,
  }),
  "a sentinel": (b, _, content) => ({
    inside: `${b} = .; ${content} QUAD(0) QUAD(0)`,
    loop: walk(b, "p->id"),
  }),
  "a start and a count": (b, _, content, count) => ({
    inside: `${b} = .; ${content}`,
    loop: walk(b, `p < (Entry *)hide(${b}) + ${count}`),
  }),
  "an end and a count": (_, e, content, count) => ({
    inside: `${content} ${e} = .;`,
    loop: walk(`(Entry *)hide(${e}) - ${count}`, `p < ${e}`),
  }),
};

/** These need the output section `.table`. */
const OUTER_BOUNDS: Record<string, BoundStyle> = {
  "ADDR and SIZEOF": (b, e, inside) => ({
    inside,
    behind: `${b} = ADDR(.table); ${e} = ADDR(.table) + SIZEOF(.table);`,
  }),
  "ADDR after SECTIONS": (b, e, inside) => ({
    inside,
    after: `${b} = ADDR(.table); ${e} = ${b} + SIZEOF(.table);`,
  }),
  "an end behind the section": (b, e, content) => ({
    inside: `${b} = .; ${content}`,
    behind: `${e} = .;`,
  }),
  "a start from the size": (b, e, content) => ({
    inside: `${content} ${e} = .;`,
    behind: `${b} = ${e} - SIZEOF(.table);`,
  }),
};

/** The section of a part's entry, if it names one, and the script's pattern for all entries. */
function pickPlacement(random: Random, usual: string, isBare: boolean) {
  const styles: Record<string, [(part: number) => string | undefined, string]> = {
    "a section of its own": [() => ".entries", "*(.entries)"],
    "a pattern": [(part) => `.entries.p${part}`, "*(.entries.*)"],
    [`${usual}.x`]: [() => `${usual}.entries`, `*(${usual}.entries)`],
    [`${usual}.x.*`]: [(part) => `${usual}.entries.p${part}`, `*(${usual}.entries.p?)`],
    "-fdata-sections": [() => undefined, `*(${usual}.entry*)`],
    ...isBare ? { "file names": [() => undefined, `*part?.o(${usual} ${usual}.*)`] } : {},
  };
  const [about, [section, pattern]] = pickEntry(random, styles);
  return { about, section, pattern };
}

function scriptTable(random: Random, isHarmless: boolean, isNamed: boolean): Program {
  const toolchain = pickScriptToolchain(random);
  const { isBare } = toolchain;
  const values = partValues(random);
  const isConstant = isBare && random.below(2) === 0;
  const usual = isConstant ? "rodata" : "data";
  const twin = isHarmless ? random.pick(["sorted", "one file", "never walked"]) : "";
  const placement = twin === "sorted"
    ? { about: "", section: (part: number) => `.entries.p${part}`, pattern: "*(SORT(.entries.*))" }
    : pickPlacement(random, `.${usual}`, isBare);
  const entries = pickEntries(random, isConstant, isBare || placement.section(0) !== undefined);
  const isInner = isBare && random.below(3) === 0;
  const [style, bound] = pickEntry(random, { ...INNER_BOUNDS, ...isInner ? {} : OUTER_BOUNDS });
  const [begin, end] = pickBounds(random);
  const bounds = bound(begin, end, `KEEP(${placement.pattern})`, values.length);
  const added = isInner ? { [usual]: bounds.inside } : {
    sections: `${outputSection(".table", bounds.inside)} ${bounds.behind ?? ""}`,
  };
  const usesNames = isNamed || twin === "never walked";
  const isGlobal = usesNames || random.below(2) === 0;
  const define = (value: number, at: number) =>
    entries.define(`entry${at}`, value, placement.section(at), isGlobal);
  return {
    about: [twin, entries.about, placement.about, style, begin, isInner && `in .${usual}`]
      .filter(Boolean).join(", "),
    isHarmless,
    toolchain,
    header: entries.header,
    script: scriptFor(random, toolchain, { ...added, after: bounds.after }, ".data"),
    compileFlags: placement.about === "-fdata-sections" ? ["-fdata-sections"] : [],
    parts: twin === "one file"
      ? [lines(values, define), "long other(long x) { return x + 1; }"]
      : values.map(define),
    main: `extern Entry ${begin}[], ${end}[], entry0, entry1, entry2;
void run(void) {
  ${usesNames ? lines(values, (_, at) => `put(VALUE(&entry${at}));`) : ""}
  ${twin === "never walked" ? "" : bounds.loop ?? walk(begin, `p < ${end}`)}
}`,
  };
}

/** A table between bounds that a script defines. */
export const boundedTable: Generator = (random, isHarmless) =>
  scriptTable(random, isHarmless, false);

/** The same, with every entry also used by its name. */
export const namedTable: Generator = (random, isHarmless) => scriptTable(random, isHarmless, true);

/** A table without a script, between bounds that the linker makes up. */
export const linkerBounds: Generator = (random, isHarmless) => {
  const section = random.pick(["entries", "data_list", "rodata", "text_hooks"]);
  const [style, [begin, end, linkers]] = pickEntry(
    random,
    {
      "__start_ and __stop_": [`__start_${section}`, `__stop_${section}`, undefined],
      "__start_ alone": [`__start_${section}`, undefined, undefined],
      ".startof.": [`.startof.${section}`, undefined, ["bfd"]],
      "--defsym": ["origin", undefined, ["bfd", "lld"]],
    } as const,
  );
  const isSpecial = linkers !== undefined;
  const isBare = random.below(3) === 0;
  const toolchain = pickToolchain(random, {
    isBare,
    linkers,
    isFixed: isSpecial,
    isNative: style === ".startof.",
  });
  const values = partValues(random);
  const entries = pickEntries(random, false, true);
  const usesNames = isHarmless || random.below(4) === 0;
  return {
    about: `${style}, ${entries.about}${usesNames ? ", used by name" : ""}`,
    isHarmless,
    toolchain,
    header: entries.header,
    needsUnreferenced: true,
    linkFlags: style === "--defsym" ? [`--defsym=origin=ADDR(${section})`] : [],
    parts: values.map((value, at) => entries.define(`entry${at}`, value, section, usesNames)),
    main:
      `extern Entry begin[] __asm__("${begin}"), end[] __asm__("${end}"), entry0, entry1, entry2;
void run(void) {
  ${usesNames ? lines(values, (_, at) => `put(VALUE(&entry${at}));`) : ""}
  ${isHarmless ? "" : walk("begin", end ? "p < end" : `p < begin + ${values.length}`)}
}`,
  };
};

/** A table that is walked from an entry of its own, up to another or to a sentinel. */
export const markerTable: Generator = (random, isHarmless) => {
  const hasScript = isHarmless || random.below(4) > 0;
  const toolchain = hasScript
    ? pickScriptToolchain(random)
    : pickToolchain(random, { isBare: false });
  const values = partValues(random);
  const stem = random.pick([".entries", ".data.entries"]);
  const entries = pickEntries(random, false, hasScript);
  const isSorted = isHarmless || random.below(2) === 0;
  const section = (suffix: string) => hasScript ? `${stem}.${suffix}` : stem;
  const pattern = isSorted
    ? `KEEP(*(SORT_BY_NAME(${stem}.*)))`
    : lines(["a", "m", "z"], (suffix) => `KEEP(*(${stem}.${suffix}))`);
  const [ending, condition] = pickEntry(random, {
    "a count": `p <= (Entry *)hide(&head) + ${values.length}`,
    ...hasScript ? { "a last entry": "p <= (Entry *)hide(&tail)", "a sentinel": "p->id" } : {},
  });
  const tail = ending === "a sentinel"
    ? `__attribute__((used, aligned(sizeof(long)), section("${section("z")}"))) static Entry tail;`
    : entries.define("tail", 2, section("z"), true);
  const sections = outputSection(".table", pattern);
  return {
    about: `${stem}, ${entries.about}, ${ending}, ${hasScript ? pattern : "no script"}`
      .replaceAll("\n", " "),
    isHarmless,
    toolchain,
    header: entries.header,
    needsUnreferenced: !hasScript,
    script: hasScript ? scriptFor(random, toolchain, { sections }, ".data") : undefined,
    parts: values.map((value, at) =>
      entries.define(`entry${at}`, value, section(isHarmless ? `m${at}` : "m"), false)
    ),
    main: `${entries.define("head", 1, section("a"), random.below(2) === 0)}
${ending === "a count" ? "" : tail}
void run(void) { ${walk("&head", condition)} }`,
  };
};

/** A vector table that no symbol marks. The program reads it by its address, as hardware would. */
export const vectorTable: Generator = (random, isHarmless) => {
  const values = partValues(random);
  const name = random.pick([".vectors", ".isr_vector", ".rodata.vectors", ".intvec"]);
  const section = (part: number) => isHarmless ? `${name}.p${part}` : name;
  const patterns = [...new Set(values.map((_, at) => `KEEP(*(${section(at)}))`))].join(" ");
  const storage = random.pick(["static ", ""]);
  return {
    about: `${name}, ${storage || "global "}vectors`,
    isHarmless,
    toolchain: pickScriptToolchain(random, true),
    script: wholeScript(random, { sections: outputSection(".vectors", patterns) }),
    parts: values.map((value, at) =>
      `long handler${at}(void) { return ${value}; }
__attribute__((used, section("${section(at)}")))
${storage}long (*const vectors${at}[])(void) = { handler${at} };`
    ),
    main: `void run(void) {
  long (**vectors)(void) = hide((void *)0x400000);
  for (int i = 0; i < ${values.length}; i++) put(vectors[i]());
}`,
  };
};
