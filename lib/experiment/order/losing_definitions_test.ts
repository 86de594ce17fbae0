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
