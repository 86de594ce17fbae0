/** Symbols with several definitions: weak ones, archive members and copies of inline functions. */
import type { Random } from "../../lib/random.ts";
import { type Generator, lines, partValues, pickEntry, type Program } from "./program.ts";
import { pickToolchain } from "./toolchain.ts";

const LONG_TEXT = "the same forty characters in every copy: ";
const LONG_LIST = Array.from({ length: 40 }, (_, at) => at * at).join(", ");

/** Definitions of `long answer(long)`. `@` stands for its attributes, and `#` for what may differ. */
const DEFINITIONS = {
  "a constant": "@ long answer(long x) { return x + #; }",
  "the end of a string": `@ long answer(long x) { return sum("${LONG_TEXT}#") + x; }`,
  "the end of a private array": `static const int list[] = { ${LONG_LIST}, # };
@ long answer(long x) { return list[39 + x]; }`,
  "a private variable": "static long level = #;\n@ long answer(long x) { return level += x; }",
  "a private function": `__attribute__((noinline)) static long inner(long x) { return x * #; }
@ long answer(long x) { return inner(x) + 1; }`,
  "a string behind a table": `static const char *const names[] = { "none", "${LONG_TEXT}#" };
@ long answer(long x) { return sum(names[x]); }`,
  "a function behind a table": `static long zero(void) { return 0; }
static long one(void) { return #; }
static long (*const table[])(void) = { zero, one };
@ long answer(long x) { return table[x](); }`,
  "a floating-point constant": "@ long answer(long x) { return (long)(x * #.25 * 4); }",
  "a case of a switch": `@ long answer(long x) {
  switch (x + 4) {
    case 0: return 40; case 1: return 9; case 2: return 77; case 3: return 2; case 4: return 51;
    case 5: return #;
  }
  return 0;
}`,
  "an offset into a shared array": "@ long answer(long x) { return squares[#] + x; }",
};

/** Definitions of a variable, with an expression that reads it. */
const VARIABLES: Record<string, [declare: string, define: string, read: string]> = {
  "a variable": ["extern long answer;", "@ long answer = #;", "answer"],
  "the end of an array": [
    "extern int answer[];",
    `@ int answer[] = { ${LONG_LIST}, # };`,
    "answer[40]",
  ],
  "a pointer to a string": [
    "extern const char *answer;",
    `@ const char *answer = "${LONG_TEXT}#";`,
    "sum(answer)",
  ],
  "a pointer into an array": ["extern int *answer;", "@ int *answer = squares + #;", "*answer"],
};

const HELPERS = "extern int squares[];\nlong sum(const char *);";
const HELPER_DEFINITIONS = `int squares[] = { ${LONG_LIST} };
long sum(const char *text) { long n = 0; while (*text) n = n * 3 % 9973 + *text++; return n; }`;

/** One number for each part: all equal, or with one that differs. */
function versions(random: Random, areEqual: boolean): number[] {
  const { length } = partValues(random);
  const odd = random.below(length);
  return Array.from({ length }, (_, at) => !areEqual && at === odd ? 17 : 13);
}

function competing(random: Random, isHarmless: boolean, isArchived: boolean): Program {
  const functions = Object.entries(DEFINITIONS).map(([about, text]) =>
    [about, ["long answer(long);", text, "answer(1)"]] as const
  );
  const [about, [declare, define, read]] = random.pick([
    ...functions,
    ...Object.entries(VARIABLES),
  ]);
  const isOverridden = isHarmless && random.below(2) === 0;
  const text = (value: number, isWeak: boolean) =>
    define.replace("@", isWeak ? "__attribute__((weak))" : "").replace("#", String(value));
  return {
    about: `${about}${isOverridden ? ", overridden" : ""}`,
    isHarmless,
    isArchived,
    toolchain: pickToolchain(random, { isBare: false }),
    header: HELPERS,
    parts: versions(random, isHarmless && !isOverridden).map((value) => text(value, !isArchived)),
    main: `${declare}\n${HELPER_DEFINITIONS}\n${isOverridden ? text(5, false) : ""}
void run(void) { put(${read}); }`,
  };
}

export const weakDefinitions: Generator = (random, isHarmless) =>
  competing(random, isHarmless, false);

export const archiveMembers: Generator = (random, isHarmless) =>
  competing(random, isHarmless, true);

/** Inline definitions of `answer`, in which the macro `N` may differ between files. */
const INLINES = {
  "a constant": "inline long answer(long x) { return x * 3 + N; }",
  "the end of a string": `inline long answer(long x) { return sum("${LONG_TEXT}" TEXT(N)) + x; }`,
  "the layout of a class": `struct Record { int pad[N], last; };
inline long answer(long x) { return ((Record *)squares)->last + x; }`,
  "a local static": "inline long answer(long x) { static long level = N; return level += x; }",
  "a local table": `inline long answer(long x) {
  static const int list[] = { ${LONG_LIST}, N };
  return list[39 + x];
}`,
  "a template": `template <class T> T scale(T x) { return x * N; }
inline long answer(long x) { return scale(x) + 1; }`,
  "a virtual function": `struct Shape { virtual long sides() { return N; } };
inline long answer(long x) { Shape shape; return ((Shape *)hide(&shape))->sides() + x; }`,
  "an inline variable": "inline long level = N;\ninline long answer(long x) { return level + x; }",
  "a call that only one makes": `inline long answer(long x) {
#if N == 17
  put(x);
#endif
  return x + squares[2];
}`,
  "a loop": `inline long term(long i) { return squares[i] + i; }
inline long answer(long x) { for (long i = 0; i < N; i++) x += term(i); return x; }`,
};

function inlineCopies(random: Random, isHarmless: boolean, isMixed: boolean): Program {
  const [about, text] = pickEntry(random, INLINES);
  const values = versions(random, isHarmless);
  const levels = random.shuffled(["-O0", "-O2", random.pick(["-O1", "-Os", "-O3"])]);
  const isInHeader = isHarmless || random.below(2) === 0;
  const definition = `#define QUOTED(n) #n\n#define TEXT(n) QUOTED(n)\n${text}`;
  return {
    about: [about, isInHeader ? "one header" : "two sources", ...isMixed ? levels : []].join(", "),
    isHarmless,
    toolchain: pickToolchain(random, { isBare: false, isCxx: true }),
    language: "cc",
    compileFlags: ["-std=c++17"],
    partFlags: isMixed ? levels.map((level) => [level]) : undefined,
    header: `${HELPERS}\n#ifdef N\n${isInHeader ? definition : ""}\n#endif`,
    prefixes: values.map((value) => `#define N ${value}`),
    parts: values.map((_, at) =>
      `${isInHeader ? "" : definition}
long use${at}(long x) { return ((long (*)(long))hide((void *)answer))(x); }`
    ),
    main: `${HELPER_DEFINITIONS}\nlong use0(long), use1(long), use2(long);
void run(void) { ${lines(values, (_, at) => `put(use${at}(1));`)} }`,
  };
}

/** Copies that are compiled alike, and break the one-definition rule unless they are harmless. */
export const oneDefinitionRule: Generator = (random, isHarmless) =>
  inlineCopies(random, isHarmless, false);

/** The same, with each file at another level of optimization. */
export const mixedOptimization: Generator = (random, isHarmless) =>
  inlineCopies(random, isHarmless, true);
