/** What a released version saved still opens, whole. */
import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import { linkproof, reportOf, ROOT } from "../../testdata/cli.ts";
import { compile } from "../../testdata/links.ts";
import { toolTest } from "../../testdata/support.ts";

const SAVED = join(ROOT, "testdata", "saved");

toolTest("a report of schema 1 opens whole, and renders", [], (work) => {
  const path = join(SAVED, "report-1.json");
  const render = (format) => linkproof(work, ["report", path, "--format", format]).stdout;
  assertEquals(JSON.parse(render("json")), JSON.parse(Deno.readTextFileSync(path)));
  for (const format of ["text", "sarif", "junit", "markdown", "html"]) {
    assertStringIncludes(render(format), ".note.gnu.build-id", format);
  }
});

toolTest("a config of version 1 still runs as it did", ["gcc"], (work) => {
  compile(work, "cases/weak-first-wins", "gcc -O1 -c *.c");
  const outcome = ({ seed, targets }) => [
    seed,
    targets.map((
      { name, verdict, findings: [first] },
    ) => [name, verdict, first.kind, first.accepted]),
  ];
  work.write({ "linkproof.json": Deno.readFileSync(join(SAVED, "config-1.json")) });
  assertEquals(
    outcome(reportOf(work, "verify").report),
    outcome(JSON.parse(Deno.readTextFileSync(join(SAVED, "report-1.json")))),
  );
});
