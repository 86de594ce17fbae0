import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import {
  assertTrouble,
  BENIGN,
  compileExample,
  FAULTY,
  linkproof,
  PLAIN,
  reportOf,
  ROOT,
} from "../../../testdata/cli.ts";
import { toolTest } from "../../../testdata/support.ts";
import { sha256 } from "../../binary/digest.ts";
import { listReports, readReport } from "../../report/mod.ts";

toolTest("a fault is explained on one screen, saved, and exits with 1", ["gcc"], async (space) => {
  compileExample(space);
  const before = space.sh("ls -A");
  const { code, stdout, stderr } = linkproof(space, `verify -- ${FAULTY}`);
  assertEquals([code, stderr], [1, ""]);
  assertMatch(stdout, /^order-dependent {2}app {3}\d+ links, /);
  assertMatch(stdout, /winning-definition: .*tick_rate/);
  assertMatch(stdout, /swap board.o and generic.o/);
  assert(stdout.split("\n").length <= 24, stdout);

  assertEquals(space.sh("ls -A -I .linkproof"), before);
  const [saved, ...others] = await listReports(space.path(".linkproof"));
  const report = await readReport(saved.path);
  assertEquals([report.verdict, report.passed, others], ["order-dependent", false, []]);
  assert(report.targets[0].pictures.length > 0);
  assertEquals(linkproof(space, "report"), { code: 0, stdout, stderr });
});

toolTest("layout-only passes unless --strict, with the digests of hash", ["gcc"], (space) => {
  compileExample(space);
  const { code, report } = reportOf(space, `verify --vary order --seed 9 -- ${BENIGN}`);
  assertEquals([code, report.schema, report.verdict, report.seed], [0, 1, "layout-only", 9]);
  assertEquals(linkproof(space, `verify --vary order --strict -- ${BENIGN}`).code, 1);

  const [{ canonical, sha256: digest }] = report.targets;
  space.sh(BENIGN);
  assertEquals(digest, sha256(space.read("app")));
  assertEquals(
    linkproof(space, `hash -- ${BENIGN}`).stdout,
    `sha256     ${digest}  app\ncanonical  ${canonical}  app\n`,
  );
  const reversed = "gcc -o app generic.o greeting.o main.o";
  assertEquals(reportOf(space, `hash -- ${reversed}`).report.canonical, canonical);
  const { stdout } = linkproof(space, `hash --listing -- ${BENIGN}`);
  assertStringIncludes(stdout, "tick_rate");
  assertEquals(linkproof(space, `hash --listing -- ${reversed}`).stdout, stdout);
});

toolTest("--allow accepts one finding and hides no other", ["gcc"], (space) => {
  compileExample(space);
  const verify = (rule, flags = "") =>
    reportOf(space, `verify --vary order,rerun --allow ${rule} -- ${FAULTY} ${flags}`);
  const rule = "winning-definition:tick_rate";
  const { code, report } = verify(rule);
  assertEquals([code, report.verdict, report.passed], [0, "order-dependent", true]);
  assertEquals(report.targets[0].findings[0].accepted, { rule });

  const other = verify("winning-definition:other");
  assertEquals([other.code, other.report.unusedRules], [1, ["winning-definition:other"]]);
  assertEquals(verify(rule, "-Wl,--build-id=uuid").code, 1);
  assertEquals(verify("build-id", "-Wl,--build-id=uuid").code, 1);
});

toolTest("--keep retains both outputs, and --runs adds repeats", ["gcc"], (space) => {
  compileExample(space);
  const { report } = reportOf(space, `verify --keep --vary order --report-dir out -- ${FAULTY}`);
  const { before, after } = report.targets[0].findings[0].kept;
  assert(before.startsWith(space.path("out/")), before);
  assertEquals(reportOf(space, ["diff", before, after]).code, 1);

  const { targets } = reportOf(space, `verify --vary rerun --runs 12 -- ${BENIGN}`).report;
  assert(targets[0].runs.length >= 12);
});

toolTest("--expect takes a digest, a list, a file or a folder", ["gcc"], (space) => {
  compileExample(space);
  space.sh(`${BENIGN}; mkdir good bad; mv app good; ${FAULTY}; mv app bad; sha256sum */app >both
    cd good; sha256sum app ../main.c >../SHA256SUMS`);
  const line = (source) => `verify --vary rerun --expect ${source} -- ${BENIGN}`;
  for (const source of [sha256(space.read("good/app")), "SHA256SUMS", "good/app", "good"]) {
    const { code, report } = reportOf(space, line(source));
    assertEquals([code, report.targets[0].expected.matches], [0, true], source);
  }
  const { code, stdout } = linkproof(space, line("bad/app"));
  assertEquals(code, 1);
  assertMatch(stdout, /not as expected[^]*expected-mismatch[^]*tick_rate/);
  assertEquals(linkproof(space, line(`sha256:${"0".repeat(64)}`)).code, 1);
  assertTrouble(linkproof(space, line("both")), "Cannot tell what app is expected to be");
});

toolTest("one run writes several formats", ["gcc", "xmllint"], (space) => {
  compileExample(space);
  space.sh("touch summary; ln -s summary link");
  const files =
    "sarif=out/r.sarif junit=r.xml markdown=link sha256sums=SUMS in-toto=s.json html=r.html";
  const formats = files.replace(/\S+/g, "--format $&");
  const { code, stdout } = linkproof(space, `verify --vary order ${formats} -- ${BENIGN}`);
  assertEquals(code, 0);
  assertMatch(stdout, /^layout-only/);
  space.sh(`${BENIGN}; sha256sum -c SUMS; xmllint --noout r.xml; grep -q layout-only summary`);
  const text = (name) => new TextDecoder().decode(space.read(name));
  assertEquals(JSON.parse(text("out/r.sarif")).version, "2.1.0");
  assertEquals(JSON.parse(text("s.json")).subject[0].digest.sha256, sha256(space.read("app")));
  assertMatch(text("r.html"), /^<!doctype html>/i);
  assertEquals(linkproof(space, "report --format junit").stdout, text("r.xml"));
});

toolTest("a link that cannot run is trouble, with the cause", ["gcc"], (space) => {
  compileExample(space);
  assertTrouble(linkproof(space, "verify -- gcc -o app main.o"), "undefined reference to");
  assertTrouble(linkproof(space, "verify -- gcc -o app absent.o"), "absent.o");
  assertTrouble(linkproof(space, "hash -- absent-gcc -o app main.o"), "absent-gcc");
  assertEquals(space.sh("ls -A | grep -c linkproof || true"), "0\n");
});

toolTest("the result shows even if it cannot be saved", ["gcc"], (space) => {
  compileExample(space);
  space.write({ ".linkproof": "in the way" });
  const byDefault = linkproof(space, `verify --vary rerun -- ${BENIGN}`);
  assertEquals(byDefault.code, 0);
  assertStringIncludes(byDefault.stderr, "The report is not saved");
  const asked = linkproof(space, `verify --vary rerun --report-dir .linkproof/x -- ${BENIGN}`);
  assertTrouble(asked, "Cannot write");
  assertMatch(asked.stdout, /^reproducible/);
});

toolTest("doctor and --require agree on what cannot be varied", ["gcc"], (space) => {
  compileExample(space);
  space.sh('mkdir bin; for tool in gcc ld as sh; do ln -s "$(command -v $tool)" bin; done');
  const env = { PATH: space.path("bin") };
  const { factors } = reportOf(space, "doctor", env).report;
  const { factor } = factors.find(({ available }) => !available);
  assertMatch(linkproof(space, "doctor", env).stdout, new RegExp(`${factor} +no +\\w[^]*can vary`));
  assertTrouble(linkproof(space, `doctor --require ${factor}`, env), factor);
  assertTrouble(linkproof(space, `verify --require ${factor} -- ${BENIGN}`, env), factor);
  const { code, stdout } = linkproof(space, `verify -- ${BENIGN}`, env);
  assertEquals(code, 0);
  assertMatch(stdout, new RegExp(`^layout-only .*skipped: .*${factor}`));
});

toolTest(
  "deno task verify works where it was typed; the example is for the checkout",
  ["gcc"],
  (space) => {
    compileExample(space);
    const task = (folder, rest) =>
      space.attempt([
        "bash",
        "-c",
        `cd "$0" && unset INIT_CWD && "$1" task -q --config "$2/deno.json" verify ${rest}`,
        folder,
        Deno.execPath(),
        ROOT,
      ], { ...PLAIN, REPORTS: space.path("reports") });
    assertMatch(task(".", `--vary rerun -- ${BENIGN}`).stdout, /^reproducible {2}app/);
    assertTrouble(task(".", ""), "Nothing to verify");
    assertTrouble(task(ROOT, "-C lib"), "Nothing to verify");
    const stale = linkproof(space, `verify --vary rerun -- ${BENIGN}`, { INIT_CWD: ROOT });
    assertEquals(stale.code, 0);

    const example = task(ROOT, '--report-dir "$REPORTS"');
    assertEquals(example.code, 0);
    assertMatch(example.stdout, /^layout-only {2}example/);
    const [, next] = /deno task verify (-- gcc .*)/.exec(example.stdout);
    assertMatch(
      task(ROOT, `--report-dir "$REPORTS" ${next}`).stdout,
      /winning-definition: .*tick_rate/,
    );
  },
);

toolTest("the machine is probed once for all targets", ["gcc", "setarch"], (space) => {
  const logging = (name) =>
    `#!/bin/sh\necho "${name} $*" >>${space.path("log")}\nexec /usr/bin/${name} "$@"`;
  const build = (name) => ({ command: ["sh", "-c", `echo >${name}`], artifacts: [name] });
  const link = (name) => ({ name, command: ["gcc", "-o", name, "main.o"] });
  space.write({
    "bin/setarch": logging("setarch"),
    "bin/cc": logging("cc"),
    "tree/main.c": "int main(void) { return 0; }",
    "tree/linkproof.json": JSON.stringify({
      targets: [link("a"), link("b"), build("c"), build("d")],
    }),
  });
  space.sh("chmod +x bin/*; mkdir tmp; cd tree; gcc -c main.c");
  const { code, report } = reportOf(space, "verify -C tree --vary aslr", {
    PATH: `${space.path("bin")}:${Deno.env.get("PATH")}`,
    TMPDIR: space.path("tmp"),
  });
  assertEquals(code, 0);
  assertEquals(report.targets.map(({ varied }) => varied), Array(4).fill(["aslr"]));
  assertEquals(space.sh("grep -c /personality log; grep -c '^cc .*tracer.c' log"), "1\n1\n");
  assertEquals(space.sh("ls tmp"), "");
});
