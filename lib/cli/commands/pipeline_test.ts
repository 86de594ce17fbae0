import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import {
  assertTrouble,
  BENIGN,
  compileExample,
  FAULTY,
  linkproof,
  reportOf,
} from "../../../testdata/cli.ts";
import { toolTest } from "../../../testdata/support.ts";

const CONFIG = `{
  "vary": ["order"], // enough for these
  "targets": [
    { "name": "clean", "command": "${BENIGN}" },
    { "name": "faulty", "command": "${FAULTY}" },
    { "name": "known", "directory": "sub", "command": "${FAULTY}",
      "allow": [{ "kind": "winning-definition", "pattern": "tick_rate", "reason": "by design" }] },
  ]
}`;

const MAKEFILE = `app: main.o libparts.a
\tgcc -o $@ $^
libparts.a: greeting.o generic.o
\tar rcD $@ $^
`;

function configure(space) {
  compileExample(space);
  space.sh("mkdir sub; cp *.o sub");
  space.write({ "linkproof.json": CONFIG });
}

const names = ({ report }) => report.targets.map((target) => target.name);

toolTest("plain verify runs the config, and options override it", ["gcc"], (space) => {
  configure(space);
  const { code, stdout } = linkproof(space, "verify");
  assertEquals(code, 1);
  assertMatch(stdout, /^order-dependent {2}faulty[^]*known .*accepted[^]*1 of 3 targets failed/);

  const picked = reportOf(space, "verify --target known --target clean");
  assertEquals([picked.code, names(picked)], [0, ["clean", "known"]]);
  assertEquals(picked.report.targets[1].findings[0].accepted.reason, "by design");
  assertMatch(linkproof(space, "report --format sha256sums").stdout, / {2}app\n.* {2}sub\/app\n$/);
  assertEquals(reportOf(space, "verify --target faulty --vary rerun").code, 0);
  assertEquals(reportOf(space, `verify -- ${BENIGN}`).report.targets[0].varied, ["order"]);

  assertTrouble(linkproof(space, "verify --target clen"), "Did you mean clean?");
  space.write({ "linkproof.json": CONFIG.replace('"name": "clean",', "") });
  assertEquals(names(reportOf(space, "verify --target app")), ["app"]);
  space.write({ "linkproof.json": '{ "targets": [] }' });
  assertTrouble(linkproof(space, "verify"), "linkproof.json has no targets");
});

toolTest(
  "a target that cannot be run is trouble, and the others are reported",
  ["gcc"],
  (space) => {
    configure(space);
    space.write({ "linkproof.json": CONFIG.replace(BENIGN, `${BENIGN} gone.o`) });
    const { code, stdout } = linkproof(space, "verify --shard 1/1 --format json=r.json");
    assertEquals(code, 2);
    assertMatch(stdout, /^trouble {2}clean[^]*gone\.o[^]*order-dependent {2}faulty[^]*known/);
    const rendered = (format) => linkproof(space, `report r.json --format ${format}`).stdout;
    assertMatch(rendered("junit"), /failures="1" errors="1"[^]*<error [^>]*gone\.o/);
    assertEquals(JSON.parse(rendered("sarif")).runs[0].invocations[0].executionSuccessful, false);
    assertEquals(JSON.parse(rendered("in-toto")).predicate.failedTests, ["clean", "faulty"]);
    assertEquals(linkproof(space, "merge r.json").code, 2);
    assertEquals(linkproof(space, "diff r.json r.json").code, 1);
    assertTrouble(linkproof(space, "verify --target clean"), "gone.o");
  },
);

toolTest("shards merge to the whole, and a missing one is refused", ["gcc"], (space) => {
  configure(space);
  const shard = (i) =>
    linkproof(space, `verify --shard ${i}/4 --report-dir shards --format json=${i}.json`).code;
  assertEquals([1, 2, 3, 4].map(shard), [0, 1, 0, 0]);
  for (const operands of ["4.json 2.json 1.json 3.json", "shards"]) {
    const merged = reportOf(space, `merge ${operands}`);
    assertEquals([merged.code, merged.report.verdict], [1, "order-dependent"]);
    assertEquals(names(merged), ["clean", "faulty", "known"]);
  }
  assertTrouble(linkproof(space, "merge 1.json 3.json 4.json"), "missing shard 2/4");
});

toolTest("diff of two reports names the target and section that differ", ["gcc"], (space) => {
  configure(space);
  const save = (name) => linkproof(space, `verify --vary rerun --format json=${name}`);
  save("here.json");
  save("again.json");
  assertEquals(linkproof(space, "diff here.json again.json").code, 0);
  space.sh("sed s/hello/howdy/ greeting.c >sub/greeting.c; cd sub; gcc -O2 -c greeting.c");
  save("there.json");
  const { code, stdout } = linkproof(space, "diff here.json there.json");
  assertEquals(code, 1);
  assertMatch(stdout, /^different {2}known[^]*\.rodata[^]*1 of 3 files different/);
  space.sh("head -c 300 here.json >cut.json");
  assertTrouble(linkproof(space, "diff here.json cut.json"), "cut.json is not valid JSON");
});

toolTest("init records a build's links, and verify then runs them", ["gcc", "make"], (space) => {
  compileExample(space);
  space.sh("rm *.o");
  space.write({ Makefile: MAKEFILE });
  assertEquals(linkproof(space, "init -- make").code, 0);
  const config = space.sh("cat linkproof.json");
  assertStringIncludes(config, "gcc -o app main.o libparts.a");

  const result = reportOf(space, "verify --vary order");
  assertEquals([result.code, names(result).sort()], [0, ["app", "libparts.a"]]);
  assertEquals(space.sh("find . -name '*.o' -o -name app"), "");

  assertEquals(result.report.targets.flatMap(({ skipped }) => skipped), []);
  space.write({ Makefile: `CFLAGS = -g\n${MAKEFILE}` });
  const { stdout } = linkproof(space, "verify --vary rerun --target app");
  assertStringIncludes(stdout, "its digest is not that of your own");

  assertTrouble(linkproof(space, "init -- true"), "--force");
  assertTrouble(linkproof(space, "init --force -- true"), "no link");
  assertEquals(space.sh("cat linkproof.json"), config);
});

toolTest("init makes a whole-build target of a cargo project", ["cargo", "gcc"], (space) => {
  space.write({
    "Cargo.toml": '[package]\nname = "app"\nversion = "0.1.0"\n',
    "build.rs": "fn main() {}",
    "src/main.rs": "fn main() {}",
  });
  assertEquals(linkproof(space, "init -- cargo build --offline").code, 0);
  assertEquals(JSON.parse(space.sh("cat linkproof.json")).targets, [{
    name: "whole-build",
    command: "cargo build --offline",
    artifacts: [`target/debug/deps/app-${"?".repeat(16)}`],
  }]);
});

toolTest("--build explains what the compiler bakes in", ["gcc", "make"], (space) => {
  compileExample(space);
  space.sh("rm *.o");
  space.write({ Makefile: MAKEFILE });
  const build = (glob, rest = "") =>
    linkproof(space, `verify --vary path --build --artifact ${glob} -- make ${rest}`);
  assertMatch(build("app").stdout, /^reproducible {2}app/);
  const { code, stdout } = build("app", "CFLAGS=-g");
  assertEquals(code, 1);
  assertMatch(stdout, /comp_dir[^]*\(path\)\n +step +cc -g -c/);
  assertTrouble(build("*.exe"), "*.exe");
});

toolTest("a config from init fails on a build that records its directory", ["make"], (space) => {
  const makefile = (flags) => `app: main.o\n\tcc -o $@ $^\nCFLAGS = -g -gz ${flags}\n`;
  space.write({ "main.c": "int main(void) { return 0; }\n", Makefile: makefile("") });
  assertEquals(linkproof(space, "init -- make").code, 0);
  const { code, report: { targets: [{ verdict, findings }] } } = reportOf(
    space,
    "verify --vary path",
  );
  assertEquals([code, verdict], [1, "unreproducible"]);
  assertEquals(findings.map(({ kind, factors }) => [kind, factors]), [["build-path", ["path"]]]);
  assertEquals(reportOf(space, "verify --vary rerun").code, 0);
  space.write({ Makefile: makefile("-ffile-prefix-map=$(CURDIR)=.") });
  assertEquals(reportOf(space, "verify --vary path").code, 0);
});
