/** Things whose bytes or bounds depend on what the linker puts next to them. */
import { assertEquals } from "@std/assert";
import { assertOnly, explain, faultsOf, rangeOfSymbol } from "../../testdata/difference.ts";
import { toolTest } from "../../testdata/support.ts";

function assertOnlyMoved(work) {
  const { findings, unexplained } = explain(work);
  assertEquals([findings.map(({ kind }) => kind), unexplained], [["layout"], []]);
}

const UNITS = {
  "m.c": `int puts(const char *), one(int), two(int), three(int), pick(int);
    static const char *names[] = {"alpha", "beta", "gamma", "choice"};
    int main(int n, char **v) { return puts(names[n & 3]) + puts("timeout") + pick(n); }`,
  "f.c": `int one(int x) { return x * 3; } int two(int x) { return x / 5; }
    int three(int x) { return x * x + 9; }`,
  "p.c": `int puts(const char *), one(int), two(int), three(int);
    int (*const table[])(int) = {one, ENTRY, three, one};
    int words[] = {10, 20, WORD, 40, 50, 60};
    int pick(int x) { return puts(TEXT) + table[x](x) + words[x] + two(x); }
    EXTRA`,
};
const USUAL = { ENTRY: "two", WORD: 30, TEXT: '"second choice"', EXTRA: "" };

function build(work, command, output, change = {}) {
  const defines = Object.entries({ ...USUAL, ...change }).map(([k, v]) => `'-D${k}=${v}'`);
  work.write(UNITS);
  work.sh(`${command} -o ${output} ${defines.join(" ")}`);
}

toolTest("a string that holds another as its tail is compared whole", ["gcc"], (work) => {
  build(work, "gcc -O2 m.c f.c p.c", "a");
  for (const order of ["m.c f.c p.c", "p.c f.c m.c"]) {
    build(work, `gcc -O2 ${order}`, "b", { TEXT: '"second chose"' });
    assertOnly(explain(work), { kind: "string", before: "second choice", after: "second chose" });
  }
  // Here both halves of each string have a partner.
  build(work, "gcc -O2 p.c f.c m.c", "b", { TEXT: '"second timeout"' });
  const { unexplained, findings } = explain(work);
  assertEquals(unexplained.length + faultsOf({ findings }).length, 1);
});

for (const compiler of ["gcc", "gcc -fno-pie -no-pie -fuse-ld=gold", "clang -fuse-ld=lld"]) {
  const needs = [compiler.split(" ")[0], "ld.lld"];
  toolTest(`${compiler}: changes in stripped tables are named in another order`, needs, (work) => {
    const reversed = `${compiler} -s -O2 p.c f.c m.c`;
    build(work, `${compiler} -s -O2 m.c f.c p.c`, "a");
    build(work, reversed, "b");
    assertOnlyMoved(work);
    build(work, reversed, "b", { ENTRY: "three" });
    assertOnly(explain(work), { kind: "reference" });
    build(work, reversed, "b", { WORD: 31 });
    assertOnly(explain(work), { kind: "content", section: ".data", before: "1e", after: "1f" });
  });
}

toolTest("a symbol that is made hidden is one finding", ["gcc"], (work) => {
  const command = "gcc -O2 -fuse-ld=gold m.c f.c p.c";
  const extra = "int extra(void) { return 7; }";
  build(work, command, "a", { EXTRA: extra });
  build(work, command, "b", { EXTRA: `__attribute__((visibility("hidden"))) ${extra}` });
  assertOnly(explain(work), { kind: "symbol", symbol: "extra" });
});

const classIn = (name, body) =>
  `struct Shape { virtual ~Shape() {} virtual int area() const = 0; };
  struct ${name} : Shape { int s = ${name.length}; int area() const override { return ${body}; } };
  Shape *make${name}() { return new ${name}; }`;

toolTest("virtual tables keep their headers in a stripped file", ["g++"], (work) => {
  work.write({
    "s.cc": classIn("Square", "s * s"),
    "c.cc": classIn("Disc", "3 * s * s"),
    "m.cc": "int main() {}",
  });
  work.sh("g++ -O2 -c *.cc; g++ -s -o a s.o c.o m.o; g++ -s -o b m.o c.o s.o");
  assertOnlyMoved(work);
});

toolTest("other copies of inline functions are one finding, after a change", ["g++"], (work) => {
  const shared = `inline int f(int x) { return x * 7 + 1; } inline int g(int x) { return x / 9; }
    int (*NAME[])(int) = {f, g};`;
  work.write({ "u.cc": shared, "m.cc": "int main() { return RESULT; }" });
  work.sh(`g++ -O0 -DNAME=slow -c u.cc -o slow.o; g++ -O2 -DNAME=fast -c u.cc -o fast.o
    g++ -DRESULT=3 -o a m.cc slow.o fast.o; g++ -DRESULT=4 -o b fast.o slow.o m.cc`);
  const faults = faultsOf(explain(work));
  assertEquals(faults.map(({ kind }) => kind), ["content", "winning-definition"]);
  assertEquals([faults[0].symbol, faults[1].sites.length], ["main", 1]);
});

const ARM = "arm-none-eabi-gcc";

toolTest("a size that reaches into the next function, and .debug_frame", [ARM], (work) => {
  work.write({
    "long.s": `.syntax unified\n.thumb\n.global wide\n.type wide,%function
      wide: adds r0, #1\nbx lr\n.size wide, 6`,
    "f.c": UNITS["f.c"],
    "m.c": "int wide(int), one(int), two(int); int main(int n) { return wide(one(n)) + two(n); }",
  });
  work.sh(
    `cc="${ARM} -O2 -g -w -mthumb -mcpu=cortex-m4 -nostdlib"; $cc -c f.c m.c; $cc -g0 -c long.s
    $cc -Wl,-e,main -o a long.o f.o m.o; $cc -Wl,-e,main -o b long.o m.o f.o`,
  );
  assertOnlyMoved(work);
});

toolTest("a string that grows accounts for its alignment", ["gcc"], (work) => {
  work.write({ "m.c": "const char stamp[] = TEXT; int main(void) { return 0; }" });
  const after = "something that is a good deal longer";
  for (const before of ["", "vm", "a short one"]) {
    work.sh(`gcc '-DTEXT="${before}"' -o a m.c; gcc '-DTEXT="${after}"' -o b m.c`);
    assertOnly(explain(work), { kind: "string", symbol: "stamp", before, after });
  }
});

toolTest("a longer PDB path moves the exports, and no more", ["clang", "lld-link"], (work) => {
  work.write({ "f.c": UNITS["f.c"] });
  work.sh(`clang --target=x86_64-pc-windows-msvc -c f.c
    for pair in x:a a-much-longer-name:b; do
      lld-link /dll /noentry /debug /timestamp:0 /pdbaltpath:/\${pair%:*}/x.pdb /out:x.dll f.o /export:two
      mv x.dll \${pair#*:}
    done`);
  assertOnly(explain(work), { kind: "build-path" });
});

toolTest("a code signature follows from the UUID", ["clang", "ld64.lld-14"], (work) => {
  work.write({ "f.c": UNITS["f.c"] });
  work.sh(`clang --target=arm64-apple-macos11 -c f.c
    for pair in 1:a 8:b; do
      ld64.lld-14 -arch arm64 -platform_version macos 11 11 -dylib --threads=\${pair%:*} -o x f.o
      mv x \${pair#*:}
    done`);
  assertEquals(faultsOf(explain(work)).filter(({ kind }) => kind !== "build-id"), []);
});

toolTest("the length of a string follows from the string", ["gcc"], (work) => {
  work.write({
    "m.c": `#include <unistd.h>
      int main(void) { return write(1, TEXT, sizeof TEXT - 1) + 1; }`,
  });
  work.sh(`gcc -O1 '-DTEXT="/build/a/m.c"' -o a m.c; gcc -O1 '-DTEXT="/build/other/m.c"' -o b m.c`);
  assertOnly(explain(work), { kind: "build-path" });
});

for (const compiler of ["aarch64-linux-gnu-gcc", "i686-linux-gnu-gcc"]) {
  toolTest(`${compiler}: accesses that the linker rewrote only move`, [compiler], (work) => {
    work.write({
      "m.c": "__thread long mine[3]; int get(int); int main(int n) { return mine[n] + get(n); }",
      "t.c": `__thread int own; int list[9] = {1};
        __attribute__((noinline)) int *place(int n) { return list + n; }
        int get(int n) { return own++ + *place(n); }`,
    });
    work.sh(`${compiler} -O2 -fPIC -c m.c t.c; ${compiler} -o a m.o t.o; ${compiler} -o b t.o m.o`);
    assertOnlyMoved(work);
  });
}

toolTest("numbers among Thumb code are not read as instructions", [ARM], (work) => {
  // Each half of the constant reads as a load of a literal that lies in the calls after it.
  const calls = "bl other\nnop\n".repeat(8);
  work.write({
    "n.s": `.syntax unified\n.thumb\n.global start\n.thumb_func
      start: adr r0, 1f\nldrd r0, r1, [r0]\nb 2f\n.balign 8
      1: .short 0x4802, 0x4803, 0x4804, 0x4805\n2: ${calls}bx lr`,
    "f.c": `int other(int x) { return x * 77 + 1; } ${UNITS["f.c"]}`,
  });
  work.sh(`cc="${ARM} -O2 -mthumb -mcpu=cortex-m4 -nostdlib"; $cc -c n.s f.c
    $cc -s -Wl,-e,start -o a n.o f.o; $cc -s -Wl,-e,start -o b f.o n.o`);
  assertEquals(faultsOf(explain(work)).filter(({ section }) => section === ".text"), []);
});

toolTest("a stray value under a relocation is not discounted", ["gcc"], (work) => {
  build(work, "gcc -O2 -fPIE -pie m.c f.c p.c", "a");
  build(work, "gcc -O2 -fPIE -pie p.c f.c m.c", "b");
  const bytes = work.read("b");
  bytes[rangeOfSymbol(bytes, "table").offset + 13] ^= 1;
  Deno.writeFileSync(work.path("b"), bytes);
  assertOnly(explain(work), { kind: "content", symbol: "table" });
});
