import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { buildTarget, cleanTarget, report, stamping, step } from "../../../testdata/reports.ts";
import { compareReports } from "../compare.ts";
import { parseReport } from "../parse.ts";
import { render } from "./mod.ts";

const reportWith = (fields, targetFields) =>
  report([buildTarget({ findings: [stamping(fields)], ...targetFields })]);

Deno.test("a finding of a build names its step and the way to the artifact", () => {
  const sample = parseReport(JSON.stringify(reportWith()));
  assertEquals(render(sample, "text").split("\n").slice(0, 9), [
    "unreproducible  dist.tar.gz   5 builds, 12 replays, 41 s",
    "",
    "timestamp: the day of the build is in the program",
    "  where     dist.tar.gz!bin/app  .rodata  banner+0x6",
    "  baseline  2026-12-20",
    "  varied    2028-01-22   (clock)",
    "  step      date -u +%F, run by sh stamp.sh > version.h  (Makefile:9)",
    "  through   version.h, main.o, app",
    '  fix       date -u -d "@$SOURCE_DATE_EPOCH" +%F  (verified)',
  ]);
  for (const format of ["markdown", "junit", "sarif"]) {
    assertMatch(render(sample, format), /date -u \+%F, run by sh stamp.*\(Makefile:9\)/);
  }
  assertMatch(render(sample, "text", { verbose: true }), /in +gen\n.*stamp.*\n {2}run by +make\n/);
});

Deno.test("a long step and a long chain are shortened, and keep their ends", () => {
  const through = Array.from({ length: 500 }, (_, i) => `f${i}`);
  const long = step({ command: `cc ${"-Ifolder ".repeat(999)}a.c`, source: "rules.mk:2", through });
  const text = render(reportWith({ step: long }), "text", { columns: 80 });
  assert(text.split("\n").length < 20, text);
  assertMatch(text, /a\.c\s+\(rules\.mk:2\)/);
  assertStringIncludes(text, "f0, f1, f2, f3, (493 more), f497, f498, f499");
});

Deno.test("a report with a damaged step is refused", () => {
  const json = JSON.stringify(reportWith({ step: step({ callers: ["make"] }) }));
  assertThrows(() => parseReport(json), Error, "step.callers[0]");
});

Deno.test("SARIF points at the line to change, and relates the others", () => {
  const places = (fields) => {
    const [result] =
      JSON.parse(render(reportWith(fields, { directory: "sub" }), "sarif")).runs[0].results;
    return [...result.locations, ...result.relatedLocations ?? []].map(({ physicalLocation: at }) =>
      `${at.artifactLocation.uri}:${at.region.startLine}`
    );
  };
  assertEquals(places({ source: "main.c:3" }), ["sub/Makefile:9", "sub/main.c:3"]);
  const compile = step({
    command: "cc -c main.c",
    output: "main.o",
    source: "CMakeLists.txt",
    callers: [],
  });
  assertEquals(places({ source: "main.c:3", step: compile }), [
    "sub/main.c:3",
    "sub/CMakeLists.txt:1",
  ]);
  assertEquals(places({ step: step({ callers: [] }) }), ["sub/dist.tar.gz:1"]);
});

Deno.test("a stopped run fails in every format, and claims no coverage", () => {
  const incomplete = "Interrupted by SIGINT";
  const accepted = reportWith({ accepted: { rule: "timestamp" } }, { incomplete });
  assertEquals(accepted.passed, false);
  assertMatch(render(accepted, "text"), /^unreproducible .* incomplete\n/);

  const open = report([cleanTarget({ verdict: "undetermined", sha256: "", incomplete })]);
  assertMatch(render(open, "text"), /^incomplete {2}app\n/);
  assertStringIncludes(render(open, "junit"), '<error type="incomplete"');
  assertEquals(compareReports(open, open)[0].verdict, "unreproducible");
  for (const sample of [accepted, open]) {
    assertStringIncludes(render(sample, "markdown"), "**fail**");
    assertEquals(/Varied|was checked|unexplained/.exec(render(sample, "text")), null);
    assertEquals(
      JSON.parse(render(sample, "sarif")).runs[0].invocations[0].executionSuccessful,
      false,
    );
  }
});

Deno.test("final outputs are listed", () => {
  const outputs = ["app", "lib/z.so"].map((name) => cleanTarget({ name, finalOutput: true }));
  assertStringIncludes(
    render(report(outputs), "text"),
    "Final outputs of the build: app and lib/z.so.",
  );
});
