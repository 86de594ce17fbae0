import { assertEquals } from "@std/assert";
import { faults, link } from "../../../testdata/experiment_support.ts";
import { formOf } from "../../../testdata/links.ts";
import { MINGW, MINGW_CXX } from "../../../testdata/pe_links.ts";
import { toolTest } from "../../../testdata/support.ts";

const SOURCES = {
  "main.c": "int rate(int); int main(int n, char **v) { return rate(n + 9); }",
  "rate.c": `static const int table[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, VALUE, 12};
    __attribute__((weak)) int rate(int i) { return table[i]; }
    int OWN(int x) { return x + 1; }`,
  "inline.cc": `extern "C" __attribute__((noinline)) inline int rate(int i) { return i + VALUE; }
    int OWN(int x) { return rate(x); }`,
};
const NUMBERS = Array.from({ length: 12 }, (_, at) => at + 10);

for (
  const [driver, source, flags] of [
    ["gcc", "rate.c", ""],
    ["gcc", "inline.cc", ""],
    [MINGW, "inline.cc", "-Wl,--no-insert-timestamp"],
  ]
) {
  toolTest(`one odd copy of twelve wins: ${driver} ${source}`, [driver, MINGW_CXX], async (w) => {
    w.write(SOURCES);
    w.sh(`${driver} -O1 -c main.c`);
    for (const n of NUMBERS) {
      w.sh(`${driver} -O1 -c ${source} -DOWN=own${n} -DVALUE=${n === 15 ? 99 : 11} -o o${n}.o`);
    }
    const objects = NUMBERS.map((n) => `o${n}.o`).join(" ");
    const line = `${driver} -o app.exe main.o ${objects} ${flags}`.trim();
    const [finding, ...others] = faults(await link(w, line, { vary: ["order"] }));
    assertEquals(
      [finding?.kind, finding?.inputs, others],
      ["winning-definition", ["o10.o", "o15.o"], []],
    );
  });
}

/** Compiles `source` into seven objects, of which the fourth alone has VALUE 99. */
function oneOddOfSeven(w, source, flags = "-O1") {
  w.write({ "main.c": SOURCES["main.c"], "unit.cc": source });
  w.sh(`gcc -c main.c
    gcc ${flags} -DVALUE=11 -c unit.cc -o o1.o; gcc ${flags} -DVALUE=99 -c unit.cc -o o4.o
    for n in 2 3 5 6 7; do cp o1.o o$n.o; done`);
  return "o1.o o2.o o3.o o4.o o5.o o6.o o7.o";
}

const WEAK = 'extern "C" __attribute__((weak)) int rate(int i)';
const INLINE = 'extern "C" __attribute__((used)) inline int rate(int i)';

toolTest("a losing definition is compared with all that it reaches", ["gcc"], (w) => {
  for (
    const [source, flags] of [
      [`static int h(int i) { return i + VALUE; } ${WEAK} { return h(i); }`, "-O0"],
      [`${WEAK} { return (VALUE > 50 ? L"abcdefghijkl" : L"abcdefghijkX")[i]; }`, "-O1"],
      [
        `static const int t[] = {1, VALUE}; __attribute__((used)) static const int u[4] = {};
        ${WEAK} { return t[i - 9L]; }`,
        "-O2 -fno-pic",
      ],
      [
        `void g(); template <int> struct E {}; ${INLINE} { try { g(); } catch (E<VALUE>) {} return 0; }`,
        "-O2",
      ],
      [`#define S(x) #x\n#define T(x) S(x)\nasm(".weak rate; .set rate, " T(VALUE));`, ""],
      // With --gc-sections, the output has nothing of a losing object.
      [`${INLINE} { return i + VALUE; }`, "-O1 -fno-ident"],
    ]
  ) {
    const inputs = oneOddOfSeven(w, source, flags).split(" ");
    const command = "gcc -no-pie -Wl,--gc-sections,--unresolved-symbols=ignore-all main.o {}";
    const losing = formOf(w, command, inputs).inputs.losing();
    assertEquals(losing.map(({ symbol, input }) => `${symbol} ${input}`), ["rate o4.o"], source);
  }
});

toolTest("an odd copy among the members of an archive is found", ["gcc", "ar"], async (w) => {
  const objects = oneOddOfSeven(w, `${INLINE} { return i + VALUE; }`);
  const result = await link(w, `ar rcsD lib.a ${objects}`, { vary: ["order"] });
  assertEquals([result.verdict, faults(result)[0].inputs], ["order-dependent", ["o1.o", "o4.o"]]);
});

toolTest("a definition that no order lets win is undetermined", ["gcc"], async (w) => {
  oneOddOfSeven(w, `${WEAK} { return i + VALUE; }`);
  const line = "gcc -o app main.o o1.o -Wl,--start-group o4.o -Wl,--end-group";
  const result = await link(w, line, { vary: ["order"] });
  assertEquals([result.verdict, faults(result)[0].subjects], ["undetermined", ["rate"]]);
});

/** Twelve objects with a weak `rate`, of which o15.o alone has `odd` for VALUE. */
function twelveWeak(w, compiler, odd = 99) {
  w.write({ "main.c": SOURCES["main.c"], "unit.cc": `${WEAK} { return i + VALUE; }` });
  w.sh(`${compiler} -c main.c; ${compiler} -DVALUE=11 -c unit.cc
    for n in ${NUMBERS.join(" ")}; do cp unit.o o$n.o; done
    ${compiler} -DVALUE=${odd} -c unit.cc -o o15.o`);
  return NUMBERS.map((n) => `o${n}.o`).join(" ");
}

for (const driver of ["gcc -O1 -flto", "clang -O1 -flto -fuse-ld=lld -Qunused-arguments"]) {
  toolTest(
    `each definition in bytecode wins once: ${driver}`,
    [driver.split(" ")[0], "ld.lld"],
    async (w) => {
      const check = (odd) =>
        link(w, `${driver} -o app main.o ${twelveWeak(w, driver, odd)}`, { vary: ["order"] });
      assertEquals((await check(99)).verdict, "undetermined");
      const harmless = await check(11);
      assertEquals([faults(harmless), harmless.held ?? []], [[], []]);
    },
  );
}

toolTest("an odd definition in one of many libraries is found", ["gcc", "ar"], async (w) => {
  twelveWeak(w, "gcc -O1");
  w.sh(NUMBERS.map((n) => `ar rc lib${n}.a o${n}.o`).join("\n"));
  const line = `gcc -o app main.o -L. ${NUMBERS.map((n) => `-l${n}`).join(" ")}`;
  const result = await link(w, line, { vary: ["library-order"] });
  assertEquals([result.verdict, faults(result)[0].subjects], ["order-dependent", ["rate"]]);
});

toolTest(
  "a pass names the member of a library whose definition never won",
  ["gcc", "ar"],
  async (w) => {
    w.write({
      "main.c": "int a(int), b(int); int main(int n) { return a(n) + b(n); }",
      "other.c": "int other(void) { return 1; }",
      "unit.c":
        "__attribute__((weak)) int rate(int i) { return i + VALUE; } int OWN(int i) { return rate(i); }",
    });
    w.sh(`gcc -w -c main.c other.c; gcc -c unit.c -DOWN=a -DVALUE=1 -o a.o
    gcc -c unit.c -DOWN=b -DVALUE=2 -o b.o; ar rc libx.a a.o b.o`);
    const { verdict, held } = await link(w, "gcc -o app main.o other.o -L. -lx", {
      vary: ["order"],
    });
    assertEquals([verdict, held.map(({ input }) => input)], ["layout-only", [
      "-lx",
      "./libx.a(b.o)",
    ]]);
  },
);

toolTest("equal archive members may come from files of other names", ["gcc", "ar"], async (w) => {
  const source = "int rate(int i) { return i + 1; }";
  w.write({ "main.c": SOURCES["main.c"], "a.c": source, "b.c": source });
  w.sh("gcc -g -c main.c a.c b.c; ar rc a.a a.o; ar rc b.a b.o");
  const result = await link(w, "gcc -o app main.o a.a b.a", { vary: ["order"] });
  assertEquals([result.verdict, faults(result)[0].subjects], ["equivalent", ["rate"]]);
});

const COUNTS = `extern int count;
  __attribute__((constructor)) static void start(void) { count = count * 2 + N; }
  int NEXT(void); int OWN(void) { return NEXT(); }`;

/** Nine objects whose constructors share `count`, each of which calls the next. */
function chainOfNine(w) {
  w.write({
    "main.c": "int count, f1(void); int f10(void) { return 0; } int main(void) { return f1(); }",
    "unit.c": COUNTS,
  });
  w.sh(`gcc -c main.c; for n in 1 2 3 4 5 6 7 8 9; do
    gcc -DN=$n -DOWN=f$n -DNEXT=f$((n + 1)) -c unit.c -o $n.o; ar rc $n.a $n.o; done`);
  return [1, 2, 3, 4, 5, 6, 7, 8, 9];
}

toolTest(
  "constructors that the search cannot get to are undetermined",
  ["gcc", "ar"],
  async (w) => {
    const archives = chainOfNine(w).map((n) => `${n}.a`).join(" ");
    w.sh("echo 'int other;' | gcc -xc -c -o other.o -");
    const result = await link(w, `gcc -o app main.o other.o ${archives}`, { vary: ["order"] });
    assertEquals([result.verdict, faults(result)[0].shared], ["undetermined", ["count"]]);
  },
);

toolTest("constructors that a script sorts need no further links", ["gcc", "ar"], async (w) => {
  const objects = chainOfNine(w).map((n) => `${n}.o`).join(" ");
  w.write({
    "l.ld": "SECTIONS { .sorted : { KEEP(SORT(?.o)(.init_array)) } } INSERT AFTER .data;",
  });
  const result = await link(w, `gcc -o app -Wl,-T,l.ld main.o ${objects}`, { vary: ["order"] });
  assertEquals(result.verdict, "layout-only");
});
