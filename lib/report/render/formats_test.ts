import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import {
  cleanTarget,
  finding,
  HOSTILE,
  hostileTarget,
  report,
  target,
} from "../../../testdata/reports.ts";
import { toolTest } from "../../../testdata/support.ts";
import { sha256 } from "../../binary/digest.ts";
import { UserError } from "../../errors.ts";
import { visible } from "../wording.ts";
import { render } from "./mod.ts";

const acceptedTarget = () =>
  target({ name: "known", findings: [finding({ accepted: { rule: "r", reason: "by design" } })] });

Deno.test("JSON holds the whole report, with pictures on one line", () => {
  const sample = report([{ ...hostileTarget(), pictures: [{ numbers: [1, 2], text: "$&" }] }]);
  const json = render(sample, "json");
  assertEquals(JSON.parse(json), sample);
  assertStringIncludes(json, '"pictures": [{"numbers":[1,2],"text":"$&"}]');
});

toolTest("JUnit is well-formed XML whose counts add up", ["xmllint"], (space) => {
  const sample = report([hostileTarget(), cleanTarget(), acceptedTarget(), target()]);
  space.write({ "junit.xml": render(sample, "junit") });
  const query = (path) => space.sh('xmllint --xpath "$P" junit.xml', { P: path }).trimEnd();
  for (
    const [attribute, path, count] of [
      ["tests", "testcase", "5"],
      ["failures", "testcase/failure", "2"],
      ["skipped", "testcase/skipped", "1"],
    ]
  ) {
    assertEquals(query(`string(/testsuites/testsuite/@${attribute})`), count);
    assertEquals(query(`count(//testsuite/${path})`), count);
  }
  assertEquals(query("string(//testcase[1]/@name)"), visible(HOSTILE));
  assertEquals(query("count(//img)"), "0");
  assertStringIncludes(query("string(//testcase[last()]/failure)"), "main+0x5");
});

toolTest("in Markdown a name stays text in its cell", ["cmark-gfm"], (space) => {
  const names = ["a|b", "a\\|b", "`", "@user #1 www.example.org"];
  const sample = report([hostileTarget(), ...names.map((name) => cleanTarget({ name }))]);
  space.write({ "summary.md": render(sample, "markdown") });
  const html = space.sh("cmark-gfm --unsafe -e table -e autolink summary.md");
  const tags = new Set([...html.matchAll(/<(\w+)/g)].map((match) => match[1]));
  assertEquals([...tags].sort().join(" "), "code h2 h3 p pre strong table tbody td th thead tr");
  assertEquals(html.match(/<td>8 links, 0.9 s<\/td>/g).length, 5);
  assertStringIncludes(html, "<td><code>a|b</code></td>");
  assertEquals(html.match(/<pre>/g).length, 5);
});

toolTest("sha256sum -c accepts the checksums, whatever the names", ["sha256sum"], (space) => {
  const names = ["app", "é b", "back\\slash", "line\nbreak", "-", "*star"];
  const targets = names.map((name) => cleanTarget({ output: name, sha256: sha256(name) }));
  targets.push(targets[0], cleanTarget({ directory: "sub", output: "x", sha256: sha256("x") }));
  space.write(Object.fromEntries(names.map((name) => [name, name])));
  space.write({ "sub/x": "x", SHA256SUMS: render(report(targets), "sha256sums") });
  assertEquals(space.sh("sha256sum --strict -c SHA256SUMS").match(/: OK$/gm).length, 7);
});

Deno.test("SARIF has a located result under a known rule for each finding", () => {
  const ranges = { before: { offset: 64, size: 4 } };
  const findings = [finding({ source: "src/a b.c:12" }), finding({ kind: "layout", ranges })];
  const sample = report([
    target({ directory: "sub", findings }),
    acceptedTarget(),
    hostileTarget(),
  ]);
  const log = JSON.parse(render(sample, "sarif"));
  const [{ results, tool }] = log.runs;
  assertEquals([log.version, tool.driver.name], ["2.1.0", "linkproof"]);
  for (const { ruleId, message, locations } of results) {
    assertEquals(tool.driver.rules.filter(({ id }) => id === ruleId).length, 1);
    assert(!/(?<!\\)\]\(|(?<!\{)\{0\}/.test(message.text), message.text);
    assert(/^[\w%./!*'()~-]+$/.test(locations[0].physicalLocation.artifactLocation.uri));
  }
  assertEquals(
    results.slice(0, 2).map(({ level, locations }) => [level, locations[0].physicalLocation]),
    [
      ["error", { artifactLocation: { uri: "sub/src/a%20b.c" }, region: { startLine: 12 } }],
      ["note", {
        artifactLocation: { uri: "sub/app" },
        region: { startLine: 1, byteOffset: 64, byteLength: 4 },
      }],
    ],
  );
  assertEquals(results[2].suppressions, [
    { kind: "external", status: "accepted", justification: "by design" },
  ]);
});

const sarifResults = (sample) => JSON.parse(render(sample, "sarif")).runs[0].results;

Deno.test("in SARIF an accepted finding is a note, since GitHub ignores suppressions", () => {
  for (const strict of [false, true]) {
    const results = sarifResults({ ...report([acceptedTarget(), target()]), strict });
    assertEquals(results.map(({ level }) => level), ["note", "error"]);
    assertStringIncludes(results[0].message.text, "allowed: r: by design");
  }
});

Deno.test("each SARIF result has a line, and a fingerprint that survives an edit", () => {
  const hashes = (line) => {
    const findings = [finding({ source: `a.c:${line}` }), finding(), finding({ symbol: "other" })];
    const undetermined = target({ verdict: "undetermined", findings: [] });
    return sarifResults(report([target({ findings }), undetermined])).map((result) => {
      assert(result.locations[0].physicalLocation.region.startLine >= 1);
      assert(/^[0-9a-f]{16}:\d+$/.test(result.partialFingerprints.primaryLocationLineHash));
      return result.partialFingerprints.primaryLocationLineHash;
    });
  };
  assertEquals(new Set(hashes(3)).size, 4);
  assertEquals(hashes(3), hashes(40));
});

Deno.test("in SARIF a failing target is never without an error", () => {
  const unexplained = [{ bytes: 9, reason: "an unknown table" }];
  const sample = report([
    target({ verdict: "undetermined", findings: [], unexplainedBytes: 9, unexplained }),
    cleanTarget(),
  ]);
  const [result, ...rest] = JSON.parse(render(sample, "sarif")).runs[0].results;
  assertEquals([result.ruleId, result.level, rest], ["unexplained", "error", []]);
  assertStringIncludes(result.message.text, "9 bytes: an unknown table");
});

Deno.test("the in-toto statement binds the result to the outputs' digests", () => {
  const statementOf = (...targets) => JSON.parse(render(report(targets), "in-toto"));
  const { _type, subject, predicateType, predicate } = statementOf(
    cleanTarget({ name: "good" }),
    acceptedTarget(),
    target({ name: "bad" }),
  );
  assertEquals(_type, "https://in-toto.io/Statement/v1");
  assertEquals(predicateType, "https://in-toto.io/attestation/test-result/v0.1");
  assertEquals(subject[0], { name: "good", digest: { sha256: "a".repeat(64) } });
  const { result, passedTests, warnedTests, failedTests } = predicate;
  assertEquals([result, passedTests, warnedTests, failedTests], ["FAILED", ["good"], ["known"], [
    "bad",
  ]]);
  assertEquals(statementOf(cleanTarget()).predicate.result, "PASSED");
  assertThrows(() => statementOf(), UserError, "no output");
});
