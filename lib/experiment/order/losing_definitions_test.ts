import { assertEquals } from "@std/assert";
import { faults, link } from "../../../testdata/experiment_support.ts";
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
