import { assert, assertEquals, assertMatch } from "@std/assert";
import { link, PROGRAM } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";

const ORDER = { vary: ["order"] };
const WEAK = {
  "main.c": "int level(void);\nint main(void) { return level(); }\n",
  "one.c": "__attribute__((weak)) int level(void) { return 1; }\n",
  "two.c": "__attribute__((weak)) int level(void) { return 2; }\n",
};

const reasons = ({ held = [] }) => Object.fromEntries(held.map((h) => [h.input, h.reason]));

toolTest("start files are known by their place or content, not by name", ["gcc"], async (w) => {
  w.write(PROGRAM);
  const paths = w.sh(`gcc -c main.c && gcc -c helper.c -o crtc.o
    for n in crt1 crti crtbegin crtend crtn; do
      gcc -print-file-name=$n.o; cp $(gcc -print-file-name=$n.o) my-$n.o
    done`).trim().split("\n");
  const libc = w.sh("gcc -print-file-name=libc.so").trim();
  const copies = paths.map((path) => `my-${path.split("/").at(-1)}`);
  for (const files of [paths, copies]) {
    const line = ["ld -o app", ...files.toSpliced(3, 0, "main.o crtc.o", libc)].join(" ");
    const result = await link(w, line, ORDER);
    assertEquals(result.verdict, "layout-only");
    const starts = result.held.filter(({ reason }) => reason.includes("start file"));
    assertEquals(starts.map(({ input }) => input), files);
  }
});

toolTest("a pass says which inputs stayed, and why", ["gcc", "ar"], async (w) => {
  w.write({
    ...PROGRAM,
    "helper.c": "int base(void);\nint helper(int x) { return x + base(); }\n",
    "base.c": "int base(void) { return 3; }\n",
    "spare.c": "int spare;\n",
    "extra.ld": "extra = 1;\n",
  });
  w.sh("gcc -c *.c; for n in helper base spare; do ar rcD $n.a $n.o; done");
  const whole = "-Wl,--whole-archive spare.a -Wl,--no-whole-archive";
  const held = reasons(await link(w, `gcc main.o helper.a base.a ${whole} extra.ld -lm`, ORDER));
  assertMatch(held["main.o"], /the only object/);
  assertMatch(held["helper.a"], /no order that moves it links/);
  assertMatch(held["spare.a"], /--whole-archive/);
  assertMatch(held["extra.ld"], /linker script/);
  assertMatch(held["-lm"], /library-order/);
  assertEquals((await link(w, "gcc main.o helper.o base.o", ORDER)).held, undefined);
});

toolTest(
  "the value of an unknown option does not keep the rest from moving",
  ["gcc"],
  async (w) => {
    w.write({
      ...WEAK,
      "key.c": "int key;\n",
      "sign": '#!/bin/sh\n[ "$2" = key.o ] && shift 2 && exec gcc "$@"\n',
    });
    w.sh("gcc -c *.c");
    const result = await link(w, "./sign --key key.o -o app main.o one.o two.o", ORDER);
    assertEquals(result.verdict, "order-dependent");
    assert(reasons(result)["key.o"]);
  },
);
