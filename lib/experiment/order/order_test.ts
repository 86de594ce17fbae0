import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { blamed, faults, link, optionsFor, PROGRAM } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { sha256 } from "../../binary/digest.ts";
import { splitWords } from "../../toolchain/mod.ts";
import { hashLink, verifyLink } from "../mod.ts";

const ORDER = { vary: ["order"] };

const weak = (value) => `__attribute__((weak)) int helper(int x) { return ${value}; }`;

function fillers(count) {
  const names = Array.from({ length: count }, (_, at) => `f${at}`);
  return Object.fromEntries(names.map((name) => [`${name}.c`, `int ${name}(void) { return 1; }`]));
}

toolTest("an order is shrunk to one swap, and the inputs are given sorted", ["gcc"], async (w) => {
  w.write({ "main.c": PROGRAM["main.c"], "z.c": weak(1), "a.c": weak(2), ...fillers(6) });
  w.sh("gcc -c *.c");
  const result = await link(w, "gcc main.o f0.o z.o f1.o f2.o f3.o a.o f4.o f5.o", ORDER);
  const [finding, ...others] = faults(result);
  assertEquals([finding.kind, finding.swap, others], ["winning-definition", ["z.o", "a.o"], []]);
  assertEquals(
    finding.replay.after,
    "gcc main.o f0.o a.o f1.o f2.o f3.o z.o f4.o f5.o && sha256sum a.out",
  );
  assertEquals(finding.fix.command, "gcc a.o f0.o f1.o f2.o f3.o f4.o f5.o main.o z.o");
});

toolTest("sorting is not advised where it cannot help", ["gcc", "ar"], async (w) => {
  w.write({ "main.c": PROGRAM["main.c"], "z.c": weak(1), "a.c": weak(2), ...fillers(1) });
  w.sh("gcc -c *.c; ar rc z.a z.o; ar rc a.a a.o; cp main.o main.0.rcgu.o");
  for (const line of ["gcc main.o f0.o z.a a.a", "gcc main.0.rcgu.o z.o a.o"]) {
    const [{ fix }] = faults(await link(w, line, ORDER));
    assertEquals([/sort/.test(fix.text), fix.command], [false, undefined], line);
  }
});

toolTest("a wrapper that passes no option on still gives a map", ["gcc"], async (w) => {
  w.write({
    ...PROGRAM,
    picky: '#!/bin/sh\ncase "$*" in *-Wl*) exit 1;; esac; exec gcc "$@"',
    deaf: '#!/bin/sh\nexec gcc "$1" "$2"',
    mapping: '#!/bin/sh\nexec gcc "$@" -Wl,-Map=own.map',
  });
  w.sh("gcc -c *.c");
  for (const tool of ["picky", "deaf", "mapping"]) {
    assertEquals((await link(w, `./${tool} main.o helper.o`, ORDER)).verdict, "layout-only", tool);
  }
});

toolTest("the middle one of three definitions gets to win", ["gcc"], async (w) => {
  w.write({ "a.c": weak(1), "b.c": weak(2), "c.c": weak(1) });
  w.sh("gcc -fPIC -c *.c");
  assertEquals((await link(w, "gcc -shared a.o b.o c.o", ORDER)).verdict, "order-dependent");
});

toolTest("one odd copy among many equal ones gets to win", ["gcc", "ar"], async (w) => {
  const names = Array.from({ length: 70 }, (_, at) => `u${at + 10}`);
  const unit = (name, value) =>
    `.section .text.f,"axG",@progbits,f,comdat
    .weak f\nf: mov $${value},%eax\nret\n.size f,.-f\n.text\n.globl ${name}\n${name}: jmp f\n`;
  for (const name of names) w.write({ [`${name}.s`]: unit(name, name === "u42" ? 2 : 1) });
  w.sh("for source in *.s; do as $source -o ${source%s}o; done");
  const result = await link(w, `ld -shared ${names.map((name) => `${name}.o`).join(" ")}`, ORDER);
  assertEquals(faults(result).map(({ subjects, inputs }) => [subjects, inputs]), [[["f"], [
    "u10.o",
    "u42.o",
  ]]]);
  assert(faults(result)[0].swap.includes("u42.o"));
});

toolTest(
  "each piece of evidence is one finding, however many orders show it",
  ["g++"],
  async (w) => {
    const unit = (name, f, g) =>
      `inline int f() { return ${f}; } inline int g() { return ${g}; } int ${name}() { return f() + g(); }`;
    w.write({ "a.cc": unit("a", 1, 1), "b.cc": unit("b", 1, 2), "c.cc": unit("c", 2, 1) });
    w.sh("g++ -fPIC -c *.cc");
    const result = await link(w, "g++ -shared a.o b.o c.o", ORDER);
    assertEquals(
      faults(result).map(({ subjects }) => subjects.filter((name) => name.endsWith(")"))).sort(),
      [["f()"], ["g()"]],
    );
  },
);

toolTest("an order that does not link is recorded, and objects still move", ["gcc"], async (w) => {
  w.write({
    "main.c": PROGRAM["main.c"],
    "top.c": "int base(void); int helper(int x) { return base(); }",
    "base.c": "int base(void) { return 4; }",
    ...fillers(1),
  });
  w.sh("gcc -c *.c; ar rc libtop.a top.o; ar rc libbase.a base.o");
  const result = await link(w, "gcc main.o f0.o libtop.a libbase.a", ORDER);
  assertEquals([result.verdict, result.skipped], ["layout-only", []]);
  assert(result.runs.some(({ failure }) => failure?.includes("exit status 1")));
  const fixed = await link(w, "gcc main.o libtop.a libbase.a", ORDER);
  assertEquals([fixed.verdict, fixed.skipped[0].factor], ["reproducible", "order"]);
});

toolTest("libraries are reordered only on request", ["gcc"], async (w) => {
  w.write({ "main.c": PROGRAM["main.c"], "one.c": weak(1), "two.c": weak(2) });
  w.sh("gcc -c *.c; ar rc libone.a one.o; ar rc libtwo.a two.o");
  const line = "gcc main.o -L. -lone -ltwo";
  assertEquals((await link(w, line, ORDER)).verdict, "reproducible");
  const result = await link(w, line, { ...ORDER, require: ["library-order"] });
  assertEquals([blamed(result), faults(result)[0].swap], [["library-order"], ["-lone", "-ltwo"]]);
});

toolTest(
  "a link that is never the same twice still gets its order findings",
  ["gcc"],
  async (w) => {
    w.write({ "main.c": PROGRAM["main.c"], "a.c": weak(1), "b.c": weak(2) });
    w.sh("gcc -c *.c");
    const line = "gcc -Wl,--build-id=uuid main.o a.o b.o";
    const result = await link(w, line, { vary: ["order", "rerun"] });
    assertEquals([result.verdict, blamed(result)], ["unreproducible", ["order", "rerun"]]);
  },
);

toolTest("the same seed gives the same runs", ["gcc"], async (w) => {
  w.write({ ...PROGRAM, ...fillers(6) });
  w.sh("gcc -c *.c");
  const runs = async (seed) =>
    (await link(w, "gcc main.o helper.o f0.o f1.o f2.o f3.o f4.o f5.o", { seed, ...ORDER }))
      .runs.map(({ factors, sha256 }) => [factors, sha256]);
  const first = await runs(5);
  assertEquals(await runs(5), first);
  assertNotEquals(await runs(6), first);
});

for (
  const [compile, line] of [
    ["", "gcc -g main.c helper.c"],
    ["", "clang -g main.c helper.c"],
    ["gcc -flto", "gcc main.o helper.o"],
    ["clang -flto", "clang -fuse-ld=lld main.o helper.o"],
    ["clang -flto=thin", "clang -flto=thin -fuse-ld=lld main.o helper.o"],
    ["clang -flto=thin", "clang -fuse-ld=lld-19 main.o helper.o"],
    ["gcc -fcommon", "gcc -fuse-ld=mold main.o helper.o"],
  ]
) {
  const needs = [line.split(" ")[0], ...line.match(/lld(-19)?|mold/g) ?? []];
  toolTest(
    `the output is read in full after ${compile || "no compile"}: ${line}`,
    needs,
    async (w) => {
      w.write({ ...PROGRAM, "helper.c": `int shared;\n${PROGRAM["helper.c"]}` });
      if (compile) w.sh(`${compile} -c *.c`);
      const hash = () => hashLink({ command: splitWords(line) }, optionsFor(w.directory));
      const { form } = await hash();
      assertEquals([form.isOpaque, form.unexplained], [false, []]);
    },
  );
}

toolTest("a wrapper that records its arguments is judged by its own output", ["gcc"], async (w) => {
  w.write({ ...PROGRAM, wrap: '#!/bin/sh\ngcc "$@" -Wl,--defsym=count=$#\n' });
  w.sh("gcc -c *.c");
  const line = "./wrap -o app main.o helper.o";
  const result = await link(w, line, { vary: ["order", "rerun"] });
  assertEquals([result.verdict, result.sha256], [
    "layout-only",
    w.sh(`${line}; sha256sum app`).slice(0, 64),
  ]);
});

toolTest("a race that shows in some runs is not laid to the order", ["gcc"], async (w) => {
  const count = w.path("count");
  w.write({
    "src/main.c": PROGRAM["main.c"],
    "src/helper.c": PROGRAM["helper.c"],
    "src/tool":
      `#!/bin/sh\necho >> ${count}\ngcc "$@" -Wl,--defsym=r=$(($(wc -l < ${count}) % 3 == 0))`,
  });
  w.sh("cd src; gcc -c *.c");
  for (const start of ["", "\n"]) {
    w.write({ count: start });
    const options = optionsFor(w.path("src"), { vary: ["rerun", "order"], jobs: 1 });
    const { result } = await verifyLink({ command: ["./tool", "main.o", "helper.o"] }, options);
    assertEquals(blamed(result), ["rerun"]);
  }
});

toolTest("large outputs wait on disk, and can be read after the experiment", ["gcc"], async (w) => {
  const large = "const char large[17 << 20] = { 1 };";
  w.write({ "main.c": PROGRAM["main.c"], "z.c": weak(1), "a.c": weak(2), "large.c": large });
  const line = "gcc main.o z.o a.o large.o";
  const [sum] = w.sh(`gcc -c *.c; ${line}; sha256sum a.out; rm a.out`).split(" ");
  const target = { command: splitWords(line) };
  const { result, baseline, contrasts } = await verifyLink(target, optionsFor(w.directory, ORDER));
  const hashed = await hashLink(target, optionsFor(w.directory));
  assertEquals(faults(result).map(({ swap }) => swap), [["z.o", "a.o"]]);
  assertEquals([result.sha256, sha256(baseline), hashed.sha256], [sum, sum, sum]);
  assertEquals([hashed.form.digest, hashed.form.unexplained], [result.canonical, []]);
  assert(result.runs.slice(2).some((run) => run.sha256 === sha256(contrasts[0].bytes)));
});
