import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { assertTrouble, BENIGN, compileExample, linkproof } from "../../../testdata/cli.ts";
import { toolTest } from "../../../testdata/support.ts";

toolTest(
  "diff exits as cmp does, names the function, and says that it infers",
  ["gcc"],
  (space) => {
    compileExample(space);
    space.sh(`${BENIGN}; cp app copy; sed -i s/100/101/ generic.c; gcc -O2 -c generic.c
    gcc -o changed generic.o greeting.o main.o`);
    const same = linkproof(space, "diff app copy");
    assertEquals(same.code, 0);
    assertMatch(same.stdout, /^identical/);

    const { code, stdout } = linkproof(space, "diff app changed");
    assertEquals(code, 1);
    assertMatch(stdout, /^different {2}app and changed\n\ncontent: .*tick_rate/);
    assertMatch(stdout, /bytes? unexplained/);
    assertStringIncludes(stdout, "inferred");
    assertEquals(linkproof(space, "diff --allow content --allow layout app changed").code, 1);
    assertTrouble(linkproof(space, "diff app absent"), "absent");

    assertEquals(space.sh("ls -A | grep -c linkproof || true"), "0\n");
    linkproof(space, "diff --report-dir saved app changed");
    assertEquals(linkproof(space, "report --report-dir saved").stdout, stdout);
  },
);

toolTest("two large folders fit 60 lines, and other JSON is compared as bytes", [], (space) => {
  for (let i = 0; i < 200; i++) {
    space.write({ [`a/${i}.json`]: `{"schema": ${i}}`, [`b/${i}.json`]: `{"schema": ${i & ~1}}` });
  }
  const { code, stdout } = linkproof(space, "diff a b");
  assertEquals(code, 1);
  assert(stdout.split("\n").length <= 60, stdout);
  assertStringIncludes(stdout, "100 of ");
  assertEquals(linkproof(space, "diff a/1.json b/1.json").code, 1);
});

toolTest("verify and diff need nothing from a registry", ["gcc"], (space) => {
  compileExample(space);
  space.write({ "linkproof.json": `{ "targets": [{ "command": "${BENIGN}" }] }` });
  const env = { DENO_DIR: space.path("cache") };
  assertEquals(linkproof(space, "verify --vary order", env).code, 0);
  assertEquals(linkproof(space, "diff board.o generic.o", env).code, 1);
  assertEquals(space.sh("find cache -path '*/npm/*'"), "");
});
