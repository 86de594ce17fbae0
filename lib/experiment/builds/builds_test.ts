/** Real builds, each once clean and once with a planted fault. */
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import {
  blamed,
  build,
  faults,
  lacks,
  optionsFor,
  PROGRAM,
  untouched,
} from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { UserError } from "../../errors.ts";
import { captureBuild, withBuiltCopy } from "../mod.ts";
import { globMatcher } from "./globs.ts";

const LINK_RULE = "app: main.o helper.o\n\t$(CC) -o $@ $^\n";

const CMAKE = `cmake_minimum_required(VERSION 3.16)
set(CMAKE_C_COMPILER_WORKS ON)
project(demo C)
add_library(helper STATIC helper.c)
add_executable(app main.c)
target_link_libraries(app helper)
`;

const CARGO = '[package]\nname = "demo"\nversion = "0.1.0"\nedition = "2021"\n';

function assertPasses(result) {
  assert(/^(reproducible|layout-only)$/.test(result.verdict), JSON.stringify(result.findings));
  assert(!lacks(result, "order"), JSON.stringify(result.skipped));
}

toolTest(
  "make: a clean build passes, and its link and archive are reordered",
  ["make"],
  async (w) => {
    w.write({
      ...PROGRAM,
      Makefile: `all: app lib.a\n${LINK_RULE}lib.a: helper.o\n\tar rcsD $@ $^`,
    });
    const [app, archive] = await build(w, "make", ["app", "*.a"]);
    assertEquals([app.name, app.verdict, archive.name], ["app", "layout-only", "lib.a"]);
    assertPasses(archive);
    assertEquals(app.sha256, w.sh("make -s; sha256sum app").slice(0, 64));
  },
);

toolTest("make: an unsorted find is blamed on readdir", ["make", "gcc"], async (w) => {
  w.write({
    ...PROGRAM,
    Makefile: "app: $(patsubst %.c,%.o,$(shell find . -name '*.c'))\n\t$(CC) -o $@ $^",
  });
  const [result] = await build(w, "make", ["app"]);
  assertEquals([result.verdict, blamed(result)], ["unreproducible", ["readdir"]]);
  assertStringIncludes(faults(result)[0].fix.text, "sort");
});

toolTest("make: an old archive does not hide an unsorted find", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: "x.a: main.o helper.o\n\tar rcD $@ $$(find . -name '*.o')" });
  w.sh("make main.o helper.o; ar rcD x.a helper.o main.o");
  const [result] = await build(w, "make", ["x.a"], { vary: ["readdir", "stale-output"] });
  assertEquals(blamed(result), ["readdir"]);
});

toolTest("make: a tree that is up to date is built again in full", ["make", "gcc"], async (w) => {
  w.write({
    ...PROGRAM,
    "helper.c": `#include "stamp.h"\nconst char stamp[] = STAMP;\n${PROGRAM["helper.c"]}`,
    Makefile: `CFLAGS = -g\n${LINK_RULE}helper.o: stamp.h\n` +
      `stamp.h:\n\techo "#define STAMP \\"$$(date -u +%F)\\"" > $@\n`,
  });
  w.sh("make");
  const [result] = await build(w, "make", ["app"], { vary: ["clock", "path"] });
  assertEquals(blamed(result), ["clock", "path"]);
  const by = (factor) => result.findings.find(({ factors }) => factors[0] === factor);
  assertEquals([by("clock").symbol, by("path").field], ["stamp", "DW_AT_comp_dir"]);
  assertStringIncludes(by("path").fix.command, '.c -ffile-prefix-map="$PWD"=.');
});

const STAMPED = {
  ...PROGRAM,
  "helper.c": `#include "stamp.h"\nconst char stamp[] = STAMP;\n${PROGRAM["helper.c"]}`,
  Makefile: `${LINK_RULE}helper.o: stamp.h\nstamp.h:\n\techo "#define STAMP \\"$$JOB\\"" > $@\n`,
};
const BY_JOB = { environment: { JOB: "1" }, vary: ["env:JOB"] };

toolTest("make inside a script remakes a generated source", ["make", "gcc"], async (w) => {
  w.write({ ...STAMPED, build: "#!/bin/sh\nmake -s >/dev/null\n" });
  w.sh("./build; rm app *.o", { JOB: "1" });
  assertEquals(blamed((await build(w, "./build", ["app"], BY_JOB))[0]), ["env:JOB"]);
});

toolTest("make: a source whose rule does not make it is kept", ["make", "gcc"], async (w) => {
  for (const recipe of ["touch $@", "true"]) {
    w.write({ note: "kept", Makefile: `out: note\n\t-cat $< >$@\nnote:\n\t${recipe}\n` });
    const [result] = await build(w, "make", ["out"], { vary: ["umask"] });
    assertEquals(result.sha256, w.sh("sha256sum note").slice(0, 64));
  }
});

toolTest("make: a product that cannot be made again is named", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: `${LINK_RULE}helper.c:\n\tno-such-generator\n` });
  const [{ skipped }] = await build(w, "make", ["app"], { vary: ["umask"] });
  assertEquals(skipped.map(({ factor }) => factor), ["rebuild"]);
  assertStringIncludes(skipped[0].reason, "helper.c stayed");
});

toolTest("a program that a script would reuse is built again", ["gcc"], async (w) => {
  const compile = 'cc -DSTAMP="\\"$JOB\\"" -o old main.c helper.c';
  const script = `#!/bin/sh\ntest -f old || ${compile}\nstrip -o app old\n`;
  w.write({ ...PROGRAM, "helper.c": STAMPED["helper.c"], "stamp.h": "", build: script });
  w.sh("./build", { JOB: "1" });
  assertEquals(blamed((await build(w, "./build", ["app"], BY_JOB))[0]), ["env:JOB"]);
  await assertRejects(() => build(w, "cp old app", ["app"]), UserError, "the same as old");
});

toolTest("a name that changes is a finding, and the content is still compared", [], async (w) => {
  const line = `sh -c 'echo "for $JOB" > "app-$JOB"; echo > app.txt'`;
  const [renamed, steady] = await build(w, line, ["app*"], BY_JOB);
  assertEquals([renamed.name, renamed.varied, steady.verdict], ["app-1", ["env"], "reproducible"]);
  const [name, ...others] = faults(renamed);
  assertEquals([name.kind, name.factors], ["file-name", ["env:JOB"]]);
  assertEquals(others.map(({ factors }) => factors), [["env:JOB"]]);
});

toolTest("make: a prebuilt object without a rule stays usable", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: LINK_RULE });
  w.sh("gcc -c helper.c; rm helper.c");
  assertEquals((await build(w, "make", ["app"], { vary: ["path"] }))[0].verdict, "reproducible");
});

toolTest("make: a fault in the order of the captured link is found", ["make", "gcc"], async (w) => {
  w.useCase("weak-first-wins");
  w.write({
    Makefile: "app: main.o board.o generic.o\n\techo $^ > list; $(CC) -o $@ @list; rm list $^",
  });
  const [result] = await build(w, "make", ["app"], { vary: ["order"] });
  assertEquals([result.verdict, faults(result)[0].swap], ["order-dependent", [
    "board.o",
    "generic.o",
  ]]);
});

toolTest("make: a race in the link is found, and listed once", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: `${LINK_RULE.trimEnd()} -Wl,--build-id=uuid\n` });
  const [result] = await build(w, "make", ["app"], { vary: ["rerun"] });
  assertEquals(faults(result).map(({ kind, factors }) => [kind, factors]), [["build-id", [
    "rerun",
  ]]]);
});

toolTest("an artifact that the build does not make is an error", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: LINK_RULE, old: "left by someone else" });
  for (
    const [line, artifacts, cause] of [
      ["make", ["app", "dist/*.so"], "no file that matches dist/*.so"],
      ["make", ["old"], "no file that matches old"],
      ["make", ["../app"], "must lie below"],
      ["make", ["{app,main*}"], "main.c was left out"],
      ["true", [], "Name it with --artifact"],
      ["make nothing", ["app"], "No rule to make target"],
      ["no-such-make", ["app"], "no such program"],
      ["CC=gcc make", ["app"], "write: -- sh -c"],
    ]
  ) await assertRejects(() => build(w, line, artifacts), UserError, cause);
});

toolTest(
  "a script that names the tree by its absolute path builds the copy",
  ["gcc"],
  async (w) => {
    w.write({ ...PROGRAM, build: `#!/bin/sh\ncd ${w.directory} && cc -o app main.c helper.c` });
    assertEquals(
      (await build(w, "./build", ["app"], { vary: ["path"] }))[0].verdict,
      "reproducible",
    );
  },
);

toolTest("a build can ask git about its tree", ["git"], async (w) => {
  w.write({ file: "x" });
  w.sh("git init -q; git add .; git -c user.name=a -c user.email=a@b commit -qm first");
  const line = "sh -c 'git describe --always --dirty > version'";
  const [result] = await build(w, line, ["version"], { vary: ["path", "input-metadata"] });
  assertEquals(result.sha256, w.sh("git describe --always | sha256sum").slice(0, 64));
  assertEquals(result.verdict, "reproducible");
});

toolTest(
  "CMake and Ninja: a clean build passes, and is captured",
  ["cmake", "ninja"],
  async (w) => {
    w.write({ ...PROGRAM, "CMakeLists.txt": CMAKE });
    const script = "cmake -G Ninja -B out && ninja -C out";
    assertPasses((await build(w, `sh -c '${script}'`, ["out/app"]))[0]);

    const capture = () => captureBuild(["sh", "-c", script], optionsFor(w.directory));
    const [archive, app, ...others] = await untouched(w, capture);
    assertEquals([archive.output, archive.skip, others], ["out/libhelper.a", ["stale-output"], []]);
    assertEquals([app.output, app.directory], ["out/app", w.path("out")]);
    assert(app.command.includes("libhelper.a"));
  },
);

toolTest("CMake and Ninja: __FILE__ is found in a tree that is built already", [
  "cmake",
  "ninja",
], async (w) => {
  const helper = `const char origin[] = __FILE__;\n${PROGRAM["helper.c"]}`;
  w.write({ ...PROGRAM, "helper.c": helper, "CMakeLists.txt": CMAKE });
  w.sh("cmake -G Ninja -B out && ninja -C out");
  const [result] = await build(w, "cmake --build out", ["out/app"], { vary: ["path", "umask"] });
  assertEquals([blamed(result), faults(result)[0].symbol], [["path"], "origin"]);
});

toolTest("cargo: a clean build passes", ["cargo"], async (w) => {
  w.write({ "Cargo.toml": CARGO, "src/main.rs": 'fn main() { println!("hello"); }' });
  assertPasses((await build(w, "cargo build --release --offline", ["target/release/demo"]))[0]);
});

toolTest("cargo: the directory in a library and its program is one cause", ["cargo"], async (w) => {
  w.write({
    "Cargo.toml": CARGO,
    "src/lib.rs": "pub fn three() -> i32 { 3 }",
    "src/main.rs": 'fn main() { println!("{}", demo::three()); }',
  });
  const [result] = await build(w, "cargo build --offline", ["target/debug/demo"], {
    vary: ["path"],
  });
  assertEquals(faults(result).map(({ factors, fix }) => [factors, fix.verified]), [[
    ["path"],
    true,
  ]]);
});

toolTest("cargo: a variable read while compiling is named", ["cargo"], async (w) => {
  w.write({
    "Cargo.toml": CARGO,
    "src/main.rs": `#[no_mangle] #[used]
      pub static JOB: bool = option_env!("JOB_ID").is_some();
      fn main() { println!("{}", std::hint::black_box(&JOB)); }`,
  });
  w.sh("cargo build --release --offline", { JOB_ID: "1" });
  const [result] = await build(w, "cargo build --release --offline", ["target/release/demo"], {
    environment: { JOB_ID: "1" },
    vary: ["env:JOB_ID"],
  });
  assertEquals(blamed(result), ["env:JOB_ID"]);
  assert(faults(result).some(({ symbol, fix }) => symbol === "JOB" && fix.verified));
});

toolTest("a built copy lasts as long as the work on it", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: LINK_RULE });
  const copy = await withBuiltCopy(["make"], optionsFor(w.directory), (directory) => {
    assert(Deno.statSync(`${directory}/main.o`).isFile);
    return Promise.resolve(directory);
  });
  assertEquals(w.attempt(["test", "-e", copy]).code, 1);
});

Deno.test("globs match as a shell's do, and a folder stands for all in it", () => {
  const paths = ["app", "a.so", "out/app", "out/lib/b.so", "out/[x]"];
  const matching = (glob) => paths.filter(globMatcher(glob, "/top"));
  assertEquals(matching("*.so"), ["a.so"]);
  assertEquals(matching("**/*.so"), ["a.so", "out/lib/b.so"]);
  assertEquals(matching("./{app,out/a?[o-q]}"), ["app", "out/app"]);
  assertEquals(matching("/top/out/lib/"), ["out/lib/b.so"]);
  assertEquals(matching("out/[x]"), ["out/[x]"]);
});
