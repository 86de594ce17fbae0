/** What a released version saved still opens, whole. */
import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import { linkproof, reportOf, ROOT } from "../../testdata/cli.ts";
import { compile } from "../../testdata/links.ts";
import { toolTest } from "../../testdata/support.ts";

const SAVED = join(ROOT, "testdata", "saved");

/** The path and type of every value in `json`, as in `.targets[].name: string`. */
function keysOf(json, path = "") {
  if (Array.isArray(json)) return json.flatMap((item) => keysOf(item, `${path}[]`));
  if (typeof json !== "object" || json === null) return [`${path}: ${typeof json}`];
  return Object.entries(json).flatMap(([key, value]) => keysOf(value, `${path}.${key}`));
}

toolTest("a report of schema 1 opens whole, and renders", [], (work) => {
  const path = join(SAVED, "report-1.json");
  const render = (format) => linkproof(work, ["report", path, "--format", format]).stdout;
  assertEquals(JSON.parse(render("json")), JSON.parse(Deno.readTextFileSync(path)));
  for (const format of ["text", "sarif", "junit", "markdown", "html"]) {
    assertStringIncludes(render(format), ".note.gnu.build-id", format);
  }
});

toolTest(
  "a config of version 1 still runs as it did, and its report keeps every key",
  ["gcc"],
  (work) => {
    compile(work, "cases/weak-first-wins", "gcc -O1 -c *.c");
    const outcome = ({ seed, targets }) => [
      seed,
      targets.map((
        { name, verdict, findings: [first] },
      ) => [name, verdict, first.kind, first.accepted]),
    ];
    work.write({ "linkproof.json": Deno.readFileSync(join(SAVED, "config-1.json")) });
    const { report } = reportOf(work, "verify");
    const saved = JSON.parse(Deno.readTextFileSync(join(SAVED, "report-1.json")));
    assertEquals(outcome(report), outcome(saved));
    const missing = [...new Set(keysOf(saved)).difference(new Set(keysOf(report)))];
    assertEquals(missing, [], `A new report lacks ${missing.join(", ")}`);
  },
);
