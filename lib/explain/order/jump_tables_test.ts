import { assertEquals, assertMatch } from "@std/assert";
import { reorder } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";

const SWITCH = `volatile int which = 9, a; int shared;
  __attribute__((cold, noipa)) void rare(void) { a = 5; }
  __attribute__((noipa)) int pick(int n, int x) {
    switch (n & 15) {
      ${
  Array.from({ length: 16 }, (_, n) =>
    `case ${n}: ${n === 9 ? "rare(); shared = 7;" : ""} return x * ${2 * n + 3};`).join("\n")
}
    }
  }
  __attribute__((constructor)) static void first(void) { a = pick(which, 1); }`;

for (
  const compiler of ["gcc", "gcc -fno-pie -no-pie", "gcc -ffunction-sections", "i686-linux-gnu-gcc"]
) {
  toolTest(`a cold case that only a jump table leads to is followed: ${compiler}`, [
    compiler.split(" ")[0],
  ], (w) => {
    const verdictFor = (variable) => {
      w.write({
        "a.c": SWITCH,
        "b.c": `extern int shared; int own, seen; int main(void) { return seen; }
          __attribute__((constructor)) static void second(void) { seen = ${variable}; }`,
      });
      w.sh(`${compiler} -O2 -c a.c b.c`);
      return reorder(w, `${compiler} {}`, ["a.o", "b.o"]).verdict;
    };
    assertEquals([verdictFor("own"), verdictFor("shared")], ["equivalent", "order-dependent"]);
    assertMatch(w.sh("nm a.o"), /pick\.cold/);
  });
}

toolTest("the last entries of a jump table lead to no unknown code", ["gcc"], (w) => {
  const entries = Array(40).fill(".long 1b - 0b").join("\n");
  w.write({
    "a.s":
      `.type first,@function\nfirst: lea 0f(%rip), %rax\ncall *%rdi\n1: ret\n.size first,.-first
      .section .rodata\n0: ${entries}\n.section .init_array,"aw"\n.quad first\n`,
    "b.c": "volatile int b; __attribute__((constructor)) static void second(void) { b = 1; }",
  });
  w.sh("gcc -O1 -c a.s b.c");
  assertEquals(reorder(w, "ld -e 0 {}", ["a.o", "b.o"]).verdict, "equivalent");
});
