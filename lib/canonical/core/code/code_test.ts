import { assert, assertEquals } from "@std/assert";
import { readObject, targetName } from "../../../../testdata/objects.ts";
import { toolTest } from "../../../../testdata/support.ts";

const SOURCE = `
extern int ext, other;
extern void (*hook)(void);
static int one, two = 2, three, table[16];
void take(int, void *);
int pick(void);
static __attribute__((noinline)) int helper(int x) { return x * three; }
int reads(void) { return two; }
int reads_extern(void) { return ext; }
void writes(int x) { one = x; two = x; three = x + 1; }
void passes(void) { take(1, &one); pick(); }
int calls(int x) { return helper(x) + 1; }
void hands(void) { take(0, helper); pick(); }
void indirect(void) { hook(); pick(); }
int indexed(int i) { return table[i - 1]; }
void fills(void) { for (int i = 0; i < 16; i++) table[i] = pick(); }
void chooses(int x) { *(x ? &ext : &other) = 1; }
void cases(int x) {
  switch (x) {
    case 0: pick(); break;
    case 1: one = pick(); break;
    case 2: take(2, 0);
    case 3: take(5, 0); break;
    case 4: ext = pick(); break;
    case 5: take(9, 0); pick();
  }
}`;

function functionsOf(bytes) {
  const symbols = readObject(bytes).sections().filter(({ isCode }) => isCode)
    .flatMap((section) => section.symbols());
  return Object.fromEntries(symbols.map((s) => [s.name, s.section.functionAt(s.offset)]));
}

function uses({ references }) {
  const all = references.map((reference) => `${reference.use} ${targetName(reference)}`);
  return [...new Set(all)].filter((use) => !use.includes("get_pc_thunk")).sort();
}

for (
  const compiler of [
    "gcc -fPIC",
    "gcc -fno-pic",
    "i686-linux-gnu-gcc -fPIC",
    "x86_64-w64-mingw32-gcc",
    "clang --target=x86_64-w64-mingw32",
    "aarch64-linux-gnu-gcc -fPIC",
    "arm-none-eabi-gcc",
    "arm-none-eabi-gcc -fPIC -mthumb -march=armv7-a",
    "clang --target=thumbv7a-linux-gnueabihf -fPIC",
    "riscv64-linux-gnu-gcc -fPIC",
  ]
) {
  toolTest(`the uses in functions from ${compiler}`, [compiler.split(" ")[0]], (work) => {
    work.write({ "a.c": SOURCE });
    for (const level of ["-O0", "-O2"]) {
      work.sh(`${compiler} ${level} -c a.c`);
      const f = functionsOf(work.read("a.o"));
      const has = (name, use) => assert(uses(f[name]).includes(use), `${level} ${name}: ${use}`);
      assertEquals(uses(f.reads), ["read two"]);
      assertEquals(uses(f.reads_extern), ["read ext"]);
      assertEquals(uses(f.calls), ["call helper"]);
      assertEquals(uses(f.hands), ["address helper", "call pick", "call take"]);
      for (const name of ["one", "two", "three"]) has("writes", `write ${name}`);
      for (const name of ["ext", "other"]) has("chooses", `write ${name}`);
      for (const name of ["one", "ext"]) has("cases", `write ${name}`);
      has("indexed", "read table");
      has("fills", "write table");
      const { passedTo } = f.passes.references.find((each) => targetName(each) === "one");
      assertEquals([passedTo.call.symbol, passedTo.argument], ["take", 1]);
      assertEquals([f.indirect.indirectCalls.length, f.cases.indirectCalls.length], [1, 0]);
      assert(f.cases.isComplete && !f.cases.fallsThrough);
    }
  });
}

toolTest("falling through, extensions, constants and unknown instructions", ["gcc"], (work) => {
  work.write({
    "a.s": `first: addl $5, %eax
      second: addl $7, %eax; crc32l %eax, %eax; vpaddd %ymm0, %ymm1, %ymm2; ret
      exits: syscall
      broken: .byte 0x06; movl seen(%rip), %eax; ret`,
  });
  work.sh("gcc -c a.s");
  const { first, second, exits, broken } = functionsOf(work.read("a.o"));
  assertEquals([first, second, exits].map((f) => f.fallsThrough), [true, false, false]);
  assertEquals(uses(first), ["call second"]);
  assertEquals([...second.extensions], ["sse4.2", "avx2"]);
  const [a, b] = [first, second].map((f) => f.instructions()[0]);
  assertEquals([a.shape, a.operands[0].value, b.operands[0].value], [b.shape, 5, 7]);
  assertEquals([broken.isComplete, uses(broken)], [false, ["address seen"]]);
});
