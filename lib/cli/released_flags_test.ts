/** The commands, options, exit statuses and JSON of version 0.1.0. More may be added; none may go. */
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { assertTrouble, linkproof, reportOf, ROOT } from "../../testdata/cli.ts";
import { assertHas, compileWeak, LAYOUT_ONLY, ORDER_DEPENDENT } from "../../testdata/released.ts";
import { toolTest } from "../../testdata/support.ts";
import { parseArguments } from "./arguments.ts";

const COMMON = "-C . --format text --report-dir r --seed 2 --jobs 1 --timeout 9 --vary order " +
  "--skip clock --allow layout --strict";

/** Each command's further options, and its operands. */
const OWN = {
  verify: "--build --artifact a --config c --target t --shard 1/2 --require path --declare CC " +
    "--runs 3 --expect e --verbose --keep --open -- make",
  hash: "--listing --declare CC -- ld",
  diff: "--verbose --open a b",
  report: "--verbose r.json",
  merge: "--verbose --open a b c",
  init: "--artifact a --config c --force --declare CC -- make",
  doctor: "--require path",
  serve: "--port 0 --host 127.0.0.1 --open",
};

const FACTORS =
  ("rerun order clock path input-metadata env locale timezone umask threads aslr user " +
    "hostname stale-output readdir library-order").split(" ");

const SHA256 = /^[0-9a-f]{64}$/;
const TOOLS = ["gcc", "ld"];

Deno.test("each command takes its released options, with the value apart or after =", () => {
  for (const [command, own] of Object.entries(OWN)) {
    const line = `${COMMON} ${own}`;
    const options = [...line.split(" -- ")[0].matchAll(/(?<=^| )--?(\S+)(?: ([^-]\S*))?/g)];
    const isFlag = (name) => /^(strict|build|verbose|keep|open|listing|force)$/.test(name);
    const joined = line.replace(/--(\S+) (?!-)/g, (all, name) => isFlag(name) ? all : `--${name}=`);
    for (const words of [line, joined]) {
      const args = parseArguments(command, words.split(" "));
      for (const [, name, value] of options) {
        if (isFlag(name)) assert(args.flag(name), `${command} --${name}`);
        else assertEquals(args.text(name), value, `${command} --${name}`);
      }
    }
  }
});

toolTest("help, the version and bad usage keep their exit statuses", [], (work) => {
  assertHas(linkproof(work, "--version"), { code: 0, stdout: /^linkproof \d+\.\d+\.\d+/ });
  for (const line of ["--help", "-h", "help verify", "verify -h", "verify --help"]) {
    assertHas(linkproof(work, line), { code: 0, stdout: /verify/ });
  }
  for (const line of ["", "verify", "verify --bogus", "diff absent absent", "report"]) {
    assertEquals(linkproof(work, line).code, 2, line);
  }
});

toolTest("the options of verify and hash keep their meaning", TOOLS, (work) => {
  compileWeak(work);
  work.sh(`mkdir sub && mv *.o sub && cd sub && ${LAYOUT_ONLY} && mv app ../published`);
  const sha256 = work.sh("sha256sum published").slice(0, 64);
  const hashed = reportOf(work, `hash -C sub -- ${LAYOUT_ONLY}`);
  assertHas(hashed, {
    code: 0,
    report: {
      schema: 1,
      output: "app",
      sha256,
      canonical: /^lp1:[0-9a-f]{64}$/,
      unexplainedBytes: 0,
      unexplained: [],
    },
  });
  const { canonical } = hashed.report;
  const hash = (options) => linkproof(work, `hash -C sub ${options} -- ${LAYOUT_ONLY}`).stdout;
  assertEquals(hash(""), `sha256     ${sha256}  app\ncanonical  ${canonical}  app\n`);
  assertStringIncludes(hash("--listing"), `canonical ${canonical}\n`);

  const verify = (options, link = LAYOUT_ONLY) =>
    reportOf(work, `verify -C sub ${options} -- ${link}`);
  const chosen = verify(
    "--vary order,umask --vary timezone --skip timezone --require umask --jobs 1",
  );
  assertHas(chosen, {
    code: 0,
    report: {
      verdict: "layout-only",
      passed: true,
      seed: 1,
      strict: false,
      targets: [{ name: "app", scope: "link", sha256, canonical }],
    },
  });
  assertEquals(chosen.report.targets[0].varied.filter((factor) => factor !== "rerun").sort(), [
    "order",
    "umask",
  ]);
  assertEquals(work.sh("ls sub/.linkproof/*.json | wc -l"), "1\n");
  assertHas(verify("--vary order --strict --seed 7"), {
    code: 1,
    report: { verdict: "layout-only", passed: false, seed: 7, strict: true },
  });
  for (
    const [source, matches] of [[`sha256:${sha256}`, true], ["../published", true], [
      "0".repeat(64),
      false,
    ]]
  ) {
    assertHas(verify(`--vary umask --expect ${source}`), {
      code: matches ? 0 : 1,
      report: {
        verdict: "reproducible",
        targets: [{ expected: { source, sha256: SHA256, matches } }],
      },
    });
  }
  const { code, report } = verify("--vary order --keep --report-dir out", ORDER_DEPENDENT);
  assertEquals([code, report.verdict], [1, "order-dependent"]);
  assertHas(report.targets[0].findings[0].kept, { before: /out\/kept\//, after: /out\/kept\// });
  const repeated = verify("--vary rerun --runs 23").report.targets[0].runs;
  assert(repeated.length >= 23, `${repeated.length} runs`);
  assertTrouble(linkproof(work, "verify -- ld -o app absent.o"), "absent.o");
});

toolTest("--build, --artifact, --declare and --timeout keep their meaning", [], (work) => {
  work.write({
    "build.sh": '#!/bin/sh\necho "$FLAVOUR" > out.txt',
    "hang.sh": "#!/bin/sh\nexec sleep 600",
  });
  const line = "verify --build --artifact *.txt --vary env";
  const build = (options) =>
    reportOf(work, `${line} ${options} -- ./build.sh`, { FLAVOUR: "plum" });
  const varied = build("");
  assertHas(varied, {
    code: 1,
    report: { verdict: "unreproducible", targets: [{ name: "out.txt", scope: "build" }] },
  });
  assertEquals(varied.report.targets[0].findings[0].factors, ["env:FLAVOUR"]);
  assertHas(build("--declare FLAVOUR"), { code: 0, report: { verdict: "reproducible" } });
  assertTrouble(linkproof(work, `${line} --timeout 0.2s -- ./hang.sh`), "--timeout");
});

toolTest("init, configs, shards and merge keep their meaning", TOOLS, (work) => {
  compileWeak(work);
  work.write({ "build.sh": "#!/bin/sh\ngcc -nostdlib -o app main.o board.o" });
  const init = (options) =>
    linkproof(work, `init --config made.json ${options} -- ./build.sh`).code;
  assertEquals([init(""), init(""), init("--force --declare CC --artifact app")], [0, 2, 0]);
  assertMatch(
    work.sh("cat made.json"),
    /(?=.*"declare":\s*\[\s*"CC")(?=.*"artifacts":\s*\[\s*"app")/s,
  );

  work.sh("mkdir sub && cp *.o sub");
  const settings = {
    skip: ["clock"],
    require: ["order"],
    declare: ["CC"],
    allow: [],
    runs: 2,
    timeout: 99,
    vary: ["order"],
  };
  const targets = [
    { name: "good", command: LAYOUT_ONLY, directory: "sub", ...settings },
    { name: "bad", command: ORDER_DEPENDENT.split(" ") },
  ];
  const broken = { name: "broken", command: "ld -o app absent.o" };
  const config = { $schema: "schema.json", seed: 5, jobs: 1, strict: false, ...settings };
  work.write({
    "linkproof.json": `// Comments are allowed.\n${JSON.stringify({ ...config, targets })}`,
    "other.json": JSON.stringify({ ...config, targets: [...targets, broken] }),
  });
  const some = linkproof(
    work,
    "verify --config other.json --target good --target broken --format json",
  );
  assertEquals(some.code, 2);
  assertHas(JSON.parse(some.stdout).targets, [
    { name: "good", directory: "sub", verdict: "layout-only" },
    { name: "broken", verdict: "undetermined", trouble: /absent\.o/ },
  ]);
  for (const [at, { name }] of targets.entries()) {
    assertHas(reportOf(work, `verify --shard ${at + 1}/2 --report-dir shards`), {
      code: at,
      report: { seed: 5, shard: { index: at + 1, count: 2, plan: String }, targets: [{ name }] },
    });
    if (at === 0) assertEquals(linkproof(work, "merge shards").code, 2);
  }
  const merged = { verdict: "order-dependent", passed: false, targets: [{}, {}] };
  assertHas(reportOf(work, "merge shards"), { code: 1, report: merged });
  assertHas(reportOf(work, "report"), { code: 0, report: merged });
});

toolTest("diff keeps its exit statuses and keys", [], (work) => {
  work.write({ a: "one\n", b: "two\n" });
  assertHas(reportOf(work, "diff a a"), {
    code: 0,
    report: { verdict: "reproducible", passed: true },
  });
  assertHas(reportOf(work, "diff a b"), {
    code: 1,
    report: {
      kind: "diff",
      verdict: "unreproducible",
      compared: { before: "a", after: "b" },
      targets: [{ scope: "files" }],
    },
  });
  assertEquals(work.sh("ls -A"), "a\nb\n");
});

toolTest("each released format keeps its name", [], (work) => {
  const marks = {
    "text": /^unreproducible +tagged/m,
    "json": /"schema": ?1/,
    "html": /^<!doctype html>/i,
    "sarif": /"version": ?"2\.1\.0"/,
    "junit": /<testsuites/,
    "markdown": /^#/m,
    "sha256sums": /^[0-9a-f]{64} {2}app$/m,
    "in-toto": /in-toto\.io\/Statement\/v1/,
  };
  const formats = Object.keys(marks).map((format) => `--format=${format}=${format}.out`);
  assertEquals(
    linkproof(work, ["report", `${ROOT}/testdata/saved/report-1.json`, ...formats]).code,
    0,
  );
  for (const [format, mark] of Object.entries(marks)) {
    assertMatch(work.sh(`cat ${format}.out`), mark);
  }
});

toolTest("each released factor keeps its name", [], (work) => {
  const { code, report } = reportOf(work, `doctor --require rerun --vary ${FACTORS},env:CC`);
  assertHas({ code, report }, { code: 0, report: { schema: 1, version: String } });
  for (const factor of FACTORS) {
    assertHas(report.factors.find((probe) => probe.factor === factor), {
      factor,
      available: Boolean,
      detail: String,
    });
  }
});
