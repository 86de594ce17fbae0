/** Builds with a planted fault, whose step must be named within a few whole builds. */
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { blamed, build, faults, lacks, PROGRAM } from "../../../../testdata/experiment_support.ts";
import { toolTest } from "../../../../testdata/support.ts";

const LINK_RULE = "app: main.o helper.o\n\t$(CC) -o $@ $^\n";
const STAMPED = {
  ...PROGRAM,
  "helper.c": `#include "stamp.h"\nconst char stamp[] = STAMP;\n${PROGRAM["helper.c"]}`,
};

function findingFor(result, factor) {
  return faults(result).find(({ factors }) => factors.includes(factor));
}

toolTest("a pass takes three builds, with an old artifact too", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: "x.a: main.o helper.o\n\tar rcsD $@ $^\n" });
  w.sh("make");
  const [result] = await build(w, "make", ["x.a"], { skip: ["order"] });
  assertEquals([result.verdict, result.builds], ["reproducible", 3]);
  assert(result.varied.includes("stale-output"));
});

toolTest("a step that passes a difference on can add its own", ["make", "gcc"], async (w) => {
  w.write({
    ...STAMPED,
    Makefile:
      `${LINK_RULE}helper.o: CFLAGS = -g\nhelper.o: stamp.h\nstamp.h:\n\tsh stamp.sh > $@\n`,
    "stamp.sh": 'echo "/* made */"\necho "#define STAMP \\"$(date -u +%F)\\""\n',
  });
  const [result] = await build(w, "make", ["app"], { vary: ["clock", "path", "umask"] });
  assertEquals([blamed(result), faults(result).length], [["clock", "path"], 2]);
  assert(result.builds <= 5 && result.replays > 0);
  const { symbol, source, step } = findingFor(result, "clock");
  assertEquals([symbol, source], ["stamp", "stamp.h:2"]);
  assertEquals([step.command, step.source], ["date -u +%F", "stamp.sh:2"]);
  assertEquals(step.through, ["stamp.h", "helper.o", "app"]);
  assertEquals(step.callers[0], { command: "sh stamp.sh", source: "Makefile:6" });
  const compile = findingFor(result, "path");
  assertEquals([compile.step.output, compile.fix.verified], ["helper.o", true]);
  assertStringIncludes(compile.step.command, "-g -c");
});

toolTest("a date in a comment of a header is no cause", ["make", "gcc"], async (w) => {
  w.write({
    ...STAMPED,
    Makefile: `${LINK_RULE}helper.o: stamp.h\nstamp.h:\n\tsh stamp.sh > $@\n`,
    "stamp.sh": 'echo "/* $(date -u +%F) */"\necho "#define STAMP \\"mask $(umask)\\""\n',
  });
  const [result] = await build(w, "make", ["app"], { vary: ["clock", "umask"] });
  assertEquals([blamed(result), faults(result)[0].step.command], [["umask"], "sh stamp.sh"]);
});

toolTest("many steps with one cause give one finding", ["make", "gcc"], async (w) => {
  w.write({ ...PROGRAM, Makefile: `CFLAGS = -g\n${LINK_RULE}` });
  const [result] = await build(w, "make", ["app"], { vary: ["path"] });
  assertEquals(faults(result).map(({ field, fix }) => [field, fix.verified]), [
    ["DW_AT_comp_dir", true],
  ]);
});

toolTest("what $(shell) prints is followed through a command's arguments", ["make"], async (w) => {
  w.write({ Makefile: "DAY := $(shell date -u +%F)\nout:\n\tprintf 'on %s' $(DAY) | cat > $@\n" });
  const [result] = await build(w, "make", ["out"], { vary: ["clock", "umask"] });
  const [{ step }] = faults(result);
  assertEquals([blamed(result), step.command, step.source], [
    ["clock"],
    "date -u +%F",
    "Makefile:1",
  ]);
});

toolTest("the order of a listing is a cause beside a date", ["make", "gcc"], async (w) => {
  w.write({
    ...PROGRAM,
    "helper.c": `const char day[] = __DATE__;\n${PROGRAM["helper.c"]}`,
    Makefile: "SOURCES := $(shell find . -name '*.c')\napp: $(SOURCES:.c=.o)\n\t$(CC) -o $@ $^\n",
  });
  const [result] = await build(w, "make", ["app"], { vary: ["clock", "readdir"] });
  assertEquals(blamed(result), ["clock", "readdir"]);
  const { kind, step } = findingFor(result, "readdir");
  assertEquals([kind, step.source], ["placement", "Makefile:1"]);
});

toolTest(
  "each cause in a package is shown where its own step put it",
  ["make", "zip"],
  async (w) => {
    w.write({
      Makefile: `dist.tar.gz: README
\tmkdir stage; cp README stage; zip -q stage/docs.zip README
\ttar -C stage -czf $@ .
README:
\techo "by $$(id -un) on $$(uname -r)" > $@
`,
    });
    const [result] = await build(w, "make", ["dist.tar.gz"], { vary: ["umask", "user", "kernel"] });
    const rows = faults(result).map(({ step, factors, member, field = "text" }) =>
      [step.command.split(" ")[0], factors, member, field.split(" ")[0]].join(" ")
    );
    const expected = [
      "id user README text",
      "tar umask README tar",
      "tar user README tar",
      "uname kernel README text",
      "zip umask docs.zip!README zip",
      "zip user docs.zip!README zip",
    ];
    assertEquals(rows.sort(), expected.filter((row) => result.varied.includes(row.split(" ")[1])));
    assert(findingFor(result, "kernel").kind !== "user-name");
  },
);

toolTest(
  "a step that fails alone under one factor is replayed under the others",
  ["dpkg-deb"],
  async (w) => {
    w.write({
      control:
        "Package: x\nVersion: 1\nArchitecture: all\nMaintainer: x <x@example.org>\nDescription: x\n",
      "pack.sh": "mkdir -p p/DEBIAN\ncp control p/DEBIAN\nchmod -R go=rX p\ndpkg-deb -b p x.deb\n",
    });
    const [result] = await build(w, "sh pack.sh", ["x.deb"], { vary: ["clock", "umask"] });
    const [{ step, fix }] = faults(result);
    assertEquals([blamed(result), step.source, fix.verified], [["clock"], "pack.sh:4", true]);
    assert(result.builds <= 6);
  },
);

toolTest("an archive that is piped to gzip shows each factor's own values", ["make"], async (w) => {
  w.write({
    old: "old",
    Makefile:
      "x.tgz:\n\tmkdir d; cp -p old d; echo new > d/new\n\ttar c d/old d/new | gzip -n > $@\n",
  });
  const [result] = await build(w, "make", ["x.tgz"], { vary: ["umask", "input-metadata"] });
  const { member, after } = findingFor(result, "umask");
  assertEquals([member, after], ["d/new", "0600"]);
  assertEquals(findingFor(result, "input-metadata").member, "d/old");
});

toolTest("a date in a macro or variable that is not used is no cause", ["make"], async (w) => {
  w.write({
    ...PROGRAM,
    Makefile: `export DAY := $(shell date -u +%F)\nCFLAGS = -g -DDAY=$(DAY)\n${LINK_RULE}`,
  });
  assertEquals(blamed((await build(w, "make", ["app"], { vary: ["clock", "path"] }))[0]), ["path"]);
});

toolTest("a variable is followed to its source, past steps that append", ["make"], async (w) => {
  w.write({
    Makefile: "export DAY := $(shell date -u +%F)\nout:\n\techo head > $@\n" +
      "\tprintenv DAY >> $@\n\techo tail >> $@\n\tsed -i s/head/top/ $@\n",
  });
  const [result] = await build(w, "make", ["out"], { vary: ["clock", "umask"] });
  assertEquals(faults(result).map(({ step }) => step.command), ["date -u +%F"]);
});

toolTest("a variable that make expands is blamed, and its value withheld", ["make"], async (w) => {
  w.write({ Makefile: "out:\n\tprintf '%s' $(TOKEN) > $@\n" });
  const environment = { TOKEN: "hunter2-0123456789", SHORT: "2" };
  const [result] = await build(w, "make", ["out"], { environment, vary: ["env"] });
  assertEquals([blamed(result), lacks(result, "replay")], [["env:TOKEN"], false]);
  assertStringIncludes(faults(result)[0].step.command, "$TOKEN");
  assert(!JSON.stringify(result).includes("hunter2"));
});

toolTest("a generator's own differences are not blamed", ["make", "gcc"], async (w) => {
  w.write({
    "gen.c":
      '#include <stdio.h>\n#include <time.h>\nint main() { printf("%ld", time(0) / 86400); }',
    Makefile: "out: gen\n\t./gen > $@.new && mv $@.new $@\ngen: gen.c\n\t$(CC) -g -o $@ $<\n",
  });
  const [result] = await build(w, "make", ["out"], { vary: ["clock", "path", "order"] });
  assertEquals([blamed(result), faults(result)[0].step.command], [["clock"], "./gen"]);
  assert(lacks(result, "order"));
});

toolTest("what the build sets for a step holds in its replays", ["make"], async (w) => {
  w.write({ Makefile: "out:\n\tTZ=UTC0 date '+%F %Z' > $@\n" });
  const [result] = await build(w, "make", ["out"], { vary: ["clock", "timezone"] });
  assertEquals(blamed(result), ["clock"]);
});

toolTest("a pipeline's first command gets the modes of earlier steps", ["make"], async (w) => {
  w.write({ Makefile: "x.gz:\n\techo > a\n\ttar --mtime=@0 -cf - a | gzip -n > $@\n" });
  const [result] = await build(w, "make", ["x.gz"], { vary: ["umask", "path"] });
  assertEquals([blamed(result), lacks(result, "replay")], [["umask"], false]);
  assertEquals(faults(result)[0].step.command, "tar --mtime=@0 -cf - a");
});

toolTest("a CRC is explained by the debug file behind it", ["make", "gcc"], async (w) => {
  w.write({
    ...PROGRAM,
    Makefile: "out: main.c helper.c\n\t$(CC) -g -Wl,--build-id=none -o app $^\n" +
      "\tobjcopy --only-keep-debug app app.debug\n\tobjcopy -S --add-gnu-debuglink=app.debug app $@\n",
  });
  const [result] = await build(w, "make", ["out"], { vary: ["path"] });
  const [{ section, summary }, ...others] = faults(result);
  assertEquals([section, others], [".gnu_debuglink", []]);
  assertStringIncludes(summary, "in app.debug, DW_AT_comp_dir");
});

toolTest("a race between steps is left to whole builds", ["make"], async (w) => {
  w.write({
    Makefile: "out: a b\n\tcp log $@\na:\n\t[ $$(umask) != 0077 ] || sleep 1; echo a >> log\n" +
      "b:\n\tsleep 0.4; echo b >> log\n",
  });
  const [result] = await build(w, "sh -c 'exec make -j2'", ["out"], { vary: ["umask"] });
  assertEquals([result.verdict, lacks(result, "replay")], ["unreproducible", true]);
  assertEquals(blamed(result), ["umask"]);
});

toolTest("a variable that a step needs is found by replays", ["make"], async (w) => {
  w.write({ Makefile: 'out:\n\ttest -n "$$NEEDED" && echo > $@\n' });
  const [result] = await build(w, "make", ["out"], { environment: { NEEDED: "1" } });
  assertEquals([result.verdict, lacks(result, "env:NEEDED")], ["reproducible", true]);
  assertEquals(result.builds, 4);
});

toolTest("a text that a script would reuse is made again", [], async (w) => {
  const script = "#!/bin/sh\ntest -f day.txt || date -u +%F > day.txt\ncat day.txt > out\n";
  w.write({ build: script, "day.txt": "long ago\n" });
  const [result] = await build(w, "./build", ["out"], { vary: ["clock"] });
  assertEquals([blamed(result), faults(result)[0].step.output], [["clock"], "day.txt"]);
});

toolTest("a program in a tarball gets the order experiment", ["make", "gcc"], async (w) => {
  w.useCase("weak-first-wins");
  w.write({
    Makefile: "x.tar: main.o board.o generic.o\n\t$(CC) -o app $^\n" +
      "\tinstall -Ds app bin/app\n\ttar --mtime=@0 -cf $@ bin\n",
  });
  const results = await build(w, "make", [], { vary: ["order"] });
  assertEquals(results.map(({ name, verdict }) => [name, verdict]), [["x.tar", "order-dependent"]]);
  const [{ step }] = faults(results[0]);
  assertEquals([step.source, step.through], ["Makefile:2", ["app", "bin/app", "x.tar"]]);
});
