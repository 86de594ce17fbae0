import { join } from "node:path";
import { assert, assertEquals } from "@std/assert";
import { assertOnly, explain, faultsOf, rangeOfSymbol } from "../../testdata/difference.ts";
import { toolTest } from "../../testdata/support.ts";
import { readBinary } from "../binary/mod.ts";
import { Random } from "../random.ts";
import { explainDifference } from "./mod.ts";

const UNITS = 4;

/** One of several units that use strings, tables, statics and one another. `-D` changes one. */
function unit(index, random, hosted) {
  const [other, third] = [(index + 1 + random.below(UNITS - 1)) % UNITS, random.below(UNITS)];
  const cases = Array.from(
    { length: 5 + random.below(4) },
    (_, n) => `case ${n}: return use("case ${random.below(9)} of ${index}") + ${random.below(99)};`,
  );
  return `int use(const char *), call${other}(int), first${third}(int), second${third}(int);
extern int shared${third}[8];
int shared${index}[8] = {${index + 1}};
static int counts[${2 + random.below(9)}];
${hosted ? "static __thread int own = 1;" : "static int own = 1;"}
static const short steps[] = {${random.below(99)}, ${random.below(99)}, STEP, 4, 5, 6, 7};
__attribute__((noinline)) static int helper(int x) { return counts[x & 1]++ + steps[x] + own++; }
int first${index}(int x) { return x * ${3 + 2 * random.below(99)} + ${index}; }
int second${index}(int x) { return x / ${3 + 2 * random.below(99)} - ${index}; }
int pick${index}(int x) { switch (x) { ${cases.join(" ")} default: return helper(x); } }
int (*const table${index}[])(int) = {helper, POINTER${index}, pick${index}};
int call${index}(int x) {
  return CALLEE${index}(x) + shared${third}[SLOT] + table${index}[x](x) + call${other}(x ^ CONSTANT);
}
`.replace(/(CALLEE|POINTER)\d/g, (_, name) => `JOIN(${name}, ${third})`)
    .replace(/^/, "#define GLUE(a, b) a##b\n#define JOIN(a, b) GLUE(a, b)\n");
}

const USUAL = { STEP: 3, CALLEE: "first", POINTER: "first", SLOT: 1, CONSTANT: 1234 };
/** Each change, with the symbol that it lands in. */
const CHANGES = [
  [{ CONSTANT: 1236 }, (index) => `call${index}`],
  [{ CALLEE: "second" }, (index) => `call${index}`],
  [{ SLOT: 2 }, (index) => `call${index}`],
  [{ POINTER: "second" }, (index) => `table${index}`],
  [{ STEP: 9 }, () => "steps"],
];

const TOOLCHAINS = [
  "gcc -O2 -g",
  "gcc -O1 -fno-pie -no-pie -fuse-ld=gold",
  "gcc -O2 -fPIC -shared -fuse-ld=mold",
  "clang -O2 -g -fuse-ld=lld",
  "i686-linux-gnu-gcc -O2",
  "aarch64-linux-gnu-gcc -O2",
  "riscv64-linux-gnu-gcc -O2",
  "arm-none-eabi-gcc -O2 -mthumb -mcpu=cortex-m4 -nostdlib -Wl,-e,main",
  "arm-none-eabi-gcc -O1 -mcpu=cortex-a9 -nostdlib -Wl,-e,main,-Ttext=0x8000000 -lgcc",
];

TOOLCHAINS.forEach((toolchain, seed) => {
  const [compiler, ...flags] = toolchain.split(" ");
  const needs = [compiler, "llvm-strip", "ld.lld", "mold"];
  toolTest(`${toolchain}: moves are discounted, and changes are not`, needs, (work) => {
    const random = new Random(seed + Number(Deno.env.get("LINKPROOF_SEED") ?? 0));
    const indexes = Array.from({ length: UNITS }, (_, index) => index);
    for (const i of indexes) {
      work.write({ [`u${i}.c`]: unit(i, random, !compiler.startsWith("arm")) });
    }
    work.write({
      "main.c": "int use(const char *s) { return *s; }\nint main(void) { return 0; }\n",
    });
    const compile = (files, change) => {
      const defines = Object.entries({ ...USUAL, ...change }).map(([k, v]) => `-D${k}=${v}`);
      work.sh(`${toolchain} -w ${defines.join(" ")} -c ${files}`);
    };
    const link = (order, out) =>
      work.sh(
        `${compiler} -o ${out} main.o ${order.map((i) => `u${i}.o`).join(" ")} ${flags.join(" ")}
        llvm-strip -o ${out}.stripped ${out}`,
      );
    const stripped = () => explainDifference(work.read("a.stripped"), work.read("b.stripped"));
    compile("*.c");
    link(indexes, "a");
    link(indexes.toReversed(), "b");
    const benign = explain(work);
    assertEquals(benign.findings.map(({ kind }) => kind), ["layout"], JSON.stringify(benign));
    assert(benign.movedSymbols >= 5 * UNITS);
    if (!/riscv/.test(compiler)) assertEquals(benign.unexplained, []);
    assertEquals(faultsOf(stripped()).map(({ summary }) => summary), []);

    for (const [change, symbolIn] of CHANGES) {
      const index = random.below(UNITS);
      compile(`u${index}.c`, change);
      link(random.shuffled(indexes), "b");
      const what = `${JSON.stringify(change)} in u${index}.c`;
      const faults = faultsOf(explain(work));
      const symbols = faults.map(({ symbol }) => symbol?.replace(/@got$/, ""));
      assertEquals(symbols[0], symbolIn(index), `${what}: ${JSON.stringify(faults)}`);
      assert(faults.length <= 3, `${what}: ${JSON.stringify(faults)}`);
      const blind = stripped();
      assert(faultsOf(blind).length + blind.unexplained.length > 0, `${what}, stripped`);
      compile(`u${index}.c`);
    }
  });
});

const SQLITE = "/usr/lib/x86_64-linux-gnu/libsqlite3.a";

toolTest("SQLite in two orders shows only what was changed", ["gcc", SQLITE], (work) => {
  work.useCase("real-sqlite");
  work.sh("gcc -o a $(ls *.o) -lm; gcc -o b $(ls -r *.o) -lm");
  const [first, second] = [work.read("a"), work.read("b")];
  const benign = explain(work);
  assertEquals([benign.findings.map(({ kind }) => kind), benign.unexplained], [["layout"], []]);

  const constant = rangeOfSymbol(second, "sqlite3_libversion_number").offset + 1;
  work.write({ b: second.with(constant, second[constant] ^ 1) });
  assertOnly(explain(work), { kind: "content", symbol: "sqlite3_libversion_number", offset: 1 });
  const main = new URL("../../main.ts", import.meta.url).href;
  const config = join(import.meta.dirname, "../../deno.json");
  const { code, stdout } = work.attempt([
    Deno.execPath(),
    "run",
    "-A",
    "-c",
    config,
    main,
    "diff",
    "-C",
    work.directory,
    "a",
    "b",
  ]);
  assertEquals([code, /^\S+: .*/m.exec(stdout)[0]], [
    1,
    "content: sqlite3_libversion_number changed",
  ]);
  assert(stdout.split("\n").length <= 60, stdout);
  work.sh("strip a b");
  assertOnly(explain(work), { kind: "content", section: ".text" });

  // Many bits at once, each in a symbol of its own, since a comparison takes a while.
  const random = new Random(7);
  const binary = readBinary(second);
  const stored = binary.symbols().filter(({ size, section }) =>
    size > 0 && binary.sections[section]?.size
  );
  const addresses = new Set(
    binary.relocations().map((r) => binary.sections[r.section].offset + r.offset),
  );
  const victims = new Map(
    random.shuffled(stored).slice(0, 150).map((s) => [`${s.section} ${s.offset}`, s]),
  );
  const flipped = second.slice();
  const places = [...victims.values()].flatMap(({ section, offset, size }) => {
    const at = binary.sections[section].offset + offset + random.below(size);
    if (addresses.has(at - at % 8)) return [];
    flipped[at] ^= 1 << random.below(8);
    return [stored.filter((s) => s.section === section && s.offset === offset).map((s) => s.name)];
  });
  const { findings, unexplained } = explainDifference(first, flipped);
  const named = new Set(
    findings.flatMap((
      f,
    ) => [f.symbol, ...f.subjects ?? [], ...(f.sites ?? []).map((s) => s.symbol)]),
  );
  assert(places.length > 100);
  // An address that could count from a neighbour is not discounted either, but left unexplained.
  const unnamed = places.filter((names) => !names.some((name) => named.has(name)));
  assertEquals(4 * unnamed.length, unexplained.reduce((sum, { bytes }) => sum + bytes, 0));
  assert(unnamed.length <= 3);
});

for (
  const [name, kind] of [
    ["static-init-order", "constructor-order"],
    ["linker-set", "table-order"],
    ["firmware-table", "table-order"],
    ["weak-first-wins", "winning-definition"],
    ["odr-comdat", "content"],
    ["benign-templates", undefined],
    ["benign-stripped", undefined],
    ["benign-pe", undefined],
  ]
) {
  const needs = ["g++", "arm-none-eabi-gcc", "x86_64-w64-mingw32-gcc"];
  toolTest(`${name} in two orders gives ${kind ?? "only a note"}`, needs, (work) => {
    const words = work.useCase(name).command.split(" ");
    const objects = words.filter((word) => word.endsWith(".o"));
    const reversed = words.map((word) => word.endsWith(".o") ? objects.pop() : word);
    const output = words[words.indexOf("-o") + 1];
    work.sh(`${words.join(" ")}; mv ${output} a; ${reversed.join(" ")}; mv ${output} b`);
    assertEquals(faultsOf(explain(work)).map((finding) => finding.kind), kind ? [kind] : []);
  });
}

toolTest("Clang's tables of distances to strings only move", ["clang"], (work) => {
  for (const name of ["left", "right"]) {
    const words = ["one", "two", "three", "four"].map((word) => `"${word} ${name}"`);
    work.write({
      [`${name}.c`]: `static const char *const words[] = {${words}};
const char *${name}(int n) { return words[n]; }
const char ${name}_filler[${name.length}00] = {1};\n`,
    });
  }
  work.sh(
    "clang -O2 -fPIC -c left.c right.c; clang -shared -o a left.o right.o; clang -shared -o b right.o left.o",
  );
  assert(work.sh("nm a").includes("reltable."));
  const { findings, unexplained } = explain(work);
  assertEquals([findings.map(({ kind }) => kind), unexplained], [["layout"], []]);
});

for (const compiler of ["gcc", "arm-none-eabi-gcc -mthumb -mcpu=cortex-m4"]) {
  toolTest(
    `${compiler}: a short tail call over a change only moves`,
    [compiler.split(" ")[0]],
    (work) => {
      work.write({
        "m.c": `volatile int v;
__attribute__((noinline)) static int helper(int x) { return v + x; }
int between(void) { BODY; return 1; }
int tail(int x) { return helper(x + 1); }
`,
      });
      const build = (body, out) =>
        work.sh(
          `${compiler} -Os -fno-toplevel-reorder -nostdlib -static -Wl,-e,tail '-DBODY=${body}' -o ${out} m.c`,
        );
      build("v = 1", "a");
      build("v = 1; v = 2; v = 3", "b");
      assertOnly(explain(work), { kind: "content", symbol: "between" });
    },
  );
}

toolTest("changes that look like moves are still reported", ["gcc"], (work) => {
  work.write({
    "m.c": `int puts(const char *);
static int state[4];
double scale(double x) { return x * FIRST + SECOND; }
int main(int n, char **v) { state[n]++; puts(ONE); puts(TWO); return state[SLOT]; }
`,
  });
  const usual = { FIRST: 1.5, SECOND: 2.5, ONE: '\\"abc\\"', TWO: '\\"xyz\\"', SLOT: 1 };
  const build = (change, out) => {
    const defines = Object.entries({ ...usual, ...change }).map(([k, v]) => `-D${k}=${v}`);
    work.sh(`gcc -O1 -s ${defines.join(" ")} -o ${out} m.c`);
  };
  build({}, "a");
  for (
    const change of [{ FIRST: 2.5, SECOND: 1.5 }, { ONE: usual.TWO, TWO: usual.ONE }, { SLOT: 2 }]
  ) {
    build(change, "b");
    const kinds = faultsOf(explain(work)).map(({ kind }) => kind);
    assert(kinds.some((kind) => /content|string|reference/.test(kind)), JSON.stringify(change));
  }
});
