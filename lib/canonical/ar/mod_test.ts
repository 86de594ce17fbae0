import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { toolTest } from "../../../testdata/support.ts";
import { readArchive } from "../../binary/ar/mod.ts";
import { explainReordering } from "../../explain/order/mod.ts";
import { canonicalize } from "../mod.ts";

const TOOLS = ["gcc", "g++", "ar", "llvm-ar"];

function formOf(w, command, members) {
  w.sh(`rm -f lib.a; ${command} lib.a ${members}`);
  return canonicalize({ output: w.read("lib.a"), readInput: (path) => w.read(path) });
}

function reversing(w, members, command = "ar qcs") {
  const forms = [members, members.toReversed()].map((order) => formOf(w, command, order.join(" ")));
  assertNotEquals(forms[0].output, forms[1].output);
  return explainReordering(...forms);
}

function compile(w, sources, flags = "-O1") {
  w.write(sources);
  w.sh(
    Object.keys(sources).map((name) => `gcc ${flags} -c ${name} -o ${name.replace(/c+$/, "o")}`)
      .join("\n"),
  );
}

const PLAIN = { "a.c": "int a(void) { return 1; }", "a_rather_long_member_name.c": "int b = 2;" };
const PLAIN_OBJECTS = ["a.o", "a_rather_long_member_name.o"];

toolTest("the order of unrelated members is layout in every variant", TOOLS, (w) => {
  compile(w, PLAIN);
  for (const command of ["ar qcs", "ar qcsU", "ar qcS", "ar qcsT", "llvm-ar --format=bsd qcs"]) {
    const { verdict, unexplained } = reversing(w, PLAIN_OBJECTS, command);
    assertEquals([verdict, unexplained], ["layout-only", []], command);
  }
});

toolTest("two members that define one symbol are a contest", TOOLS, (w) => {
  compile(w, { "board.c": "int rate = 1;", "generic.c": "int rate = 2;" });
  for (const command of ["ar qcs", "ar qcS", "ar qcsT"]) {
    const { verdict, findings } = reversing(w, ["board.o", "generic.o"], command);
    assertEquals(verdict, "order-dependent");
    assertEquals(
      findings.map(({ kind, symbol, inputs }) => [kind, symbol, inputs]),
      [["winning-definition", "rate", ["board.o", "generic.o"]]],
    );
  }
});

toolTest("two members of one name are a contest", TOOLS, (w) => {
  compile(w, { "x/util.c": "int x;", "y/util.c": "int y;" });
  const { verdict, findings } = reversing(w, ["x/util.o", "y/util.o"]);
  assertEquals(verdict, "order-dependent");
  assertEquals(findings.map(({ kind, symbol }) => [kind, symbol]), [[
    "winning-definition",
    "util.o",
  ]]);
});

toolTest("copies of an inline function matter only if they differ", TOOLS, (w) => {
  const user = (name, text) =>
    `extern "C" int puts(const char *);
    int ${name}_first() { return puts("${name} and more"); }
    __attribute__((noinline)) inline int greet() { return puts("${text}"); }
    int ${name}() { return greet(); }`;
  for (const flags of ["-O0", "-O2"]) {
    compile(
      w,
      { "a.cc": user("a", "hi"), "b.cc": user("bb", "hi"), "c.cc": user("c", "ho") },
      flags,
    );
    assertEquals(reversing(w, ["a.o", "b.o"]).verdict, "layout-only");
    assertEquals(reversing(w, ["a.o", "c.o"]).findings.map(({ symbol }) => symbol), ["_Z5greetv"]);
  }
});

toolTest("the order of members that are no objects is undetermined", TOOLS, (w) => {
  w.write({ "debian-binary": "2.0\n", "control.tar": "text" });
  assertEquals(reversing(w, ["debian-binary", "control.tar"]).verdict, "undetermined");
});

toolTest("every changed byte shows, but for times, owners, modes and padding", TOOLS, (w) => {
  compile(w, PLAIN);
  const form = formOf(w, "ar qcs", PLAIN_OBJECTS.join(" "));
  const { members, tables } = readArchive(form.output);
  const isLeftOut = (at) =>
    form.output[at] === 0x0a ||
    [...members, ...tables].some(({ headerOffset }) =>
      at >= headerOffset + 16 && at < headerOffset + 48
    );
  let tried = 0;
  for (let at = 0; at < form.output.length; at += at < members[0].offset ? 1 : 7) {
    if (isLeftOut(at)) continue;
    const output = form.output.slice();
    output[at] ^= 0x41;
    assertNotEquals(canonicalize({ output, readInput() {} }).digest, form.digest, `byte ${at}`);
    tried++;
  }
  assert(tried > 300);
});
