import { assertEquals, assertMatch } from "@std/assert";
import { explain } from "../../testdata/difference.ts";
import { toolTest } from "../../testdata/support.ts";

/** Links `a.o` and `b.o` in both orders, and expects nothing but moves. */
function assertOnlyMoves(work, link) {
  work.sh(`${link} -o a a.o b.o; ${link} -o b b.o a.o`);
  const { findings } = explain(work);
  assertEquals(findings.map(({ kind }) => kind), ["layout"], JSON.stringify(findings));
}

/** A function in assembly, with its size. */
function routine(name, body) {
  return `.globl ${name}\n.type ${name},%function\n${name}: ${body}\n.size ${name},.-${name}\n`;
}

toolTest("an ADRP that the erratum fix makes an ADR has only moved", [
  "aarch64-linux-gnu-gcc",
], (work) => {
  const load = "adrp x0, value\nldr x2, [x3]\nldr x0, [x0, :lo12:value]\nret";
  work.write({
    "a.s": `${routine("a", `.fill 1022, 4, 0x8b000000\n${load}`)}.data\nvalue: .quad 1\n`,
    "b.s": `.balign 8\n${routine("b", ".fill 7, 4, 0x8b010000\nret")}`,
  });
  work.sh("aarch64-linux-gnu-gcc -c a.s b.s");
  assertOnlyMoves(work, "aarch64-linux-gnu-ld -e a --fix-cortex-a53-843419 -Ttext=0x10000");
  assertMatch(work.sh("aarch64-linux-gnu-objdump -d a"), /\sadr\s+x0/);
});

toolTest("i386 code may find the GOT some instructions after its call", [
  "i686-linux-gnu-gcc",
], (work) => {
  const body = "call 1f\n1: pop %ebx\nmov %eax, %ecx\nadd $_GLOBAL_OFFSET_TABLE_+(.-1b), %ebx\nret";
  work.write({ "a.s": routine("a", body), "b.s": routine("b", ".fill 40, 1, 0x40\nret") });
  work.sh("i686-linux-gnu-gcc -c a.s b.s");
  assertOnlyMoves(work, "i686-linux-gnu-ld -shared");
});

toolTest("lld's thunks from Thumb code to the PLT have only moved", [
  "clang",
  "ld.lld-19",
], (work) => {
  const source = (name, more) =>
    `int ${name}_import(int); int ${name}(int x) { return ${name}_import(x ${more}); }`;
  work.write({ "a.c": source("a", ""), "b.c": source("b", "* x + 1234567") });
  work.sh("clang -target armv7a-linux-gnueabi -mthumb -O2 -fPIC -c a.c b.c");
  work.sh("echo 'int c(int x) { return x; }' | clang -target armv7a-linux-gnueabi -xc -c -o c.o -");
  assertOnlyMoves(work, "ld.lld-19 -shared c.o");
  assertMatch(work.sh("llvm-nm a"), /PILongThunk/);
});

toolTest(
  "clang's tables of distances to strings have only moved",
  ["clang-19", "ld.lld"],
  (work) => {
    const source = (name) =>
      `const char *${name}(int i) {
      static const char *const names[] = { "${name} first", "${name} second" };
      return names[i];
    }`;
    work.write({ "a.c": source("a"), "b.c": source("bbbb") });
    work.sh("clang-19 -target aarch64-linux-gnu -O2 -fPIC -c a.c b.c");
    assertOnlyMoves(work, "ld.lld -shared");
  },
);
