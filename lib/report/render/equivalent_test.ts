import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { commuting, finding, sharing, target } from "../../../testdata/reports.ts";
import { renderHtml } from "../../dashboard/mod.ts";
import { assembleReport } from "../assemble.ts";
import { parseReport } from "../parse.ts";
import { render } from "./mod.ts";

function reportOn(fields, strict = false) {
  const details = { kind: "verify", seed: 1, strict, milliseconds: 1 };
  return parseReport(JSON.stringify(assembleReport([target(fields)], details)));
}

const EQUIVALENT = {
  verdict: "equivalent",
  findings: [commuting()],
  held: [{ input: "boot.o", reason: "it is a start file" }],
};

Deno.test("every format says what equivalent assumes, and which inputs were held", async () => {
  const report = reportOn(EQUIVALENT);
  const formats = ["text", "markdown", "junit", "sarif", "in-toto"];
  for (const text of [...formats.map((each) => render(report, each)), await renderHtml(report)]) {
    for (const words of ["equivalent", "Assumed: constructors", "boot.o"]) {
      assertStringIncludes(text, words);
    }
  }
  assertStringIncludes(render(report, "text"), "constructor-order (note): 2 constructors");
  assertEquals(JSON.parse(render(report, "in-toto")).predicate.result, "WARNED");
});

Deno.test("a note is an error only under --strict", () => {
  for (const strict of [false, true]) {
    const report = reportOn(EQUIVALENT, strict);
    const { results } = JSON.parse(render(report, "sarif")).runs[0];
    assertEquals(results.map(({ level }) => level), [strict ? "error" : "note"]);
    assertEquals(render(report, "junit").includes("<failure"), strict);
    assertEquals(render(report, "text").includes("With --strict, equivalent fails."), strict);
  }
});

Deno.test("chains and evidence are shown, and notes come last", async () => {
  const findings = [commuting(), sharing(), finding({ evidence: "one returns 1, the other 2" })];
  const report = reportOn({ findings });
  const text = render(report, "text");
  for (const shown of [text, render(report, "markdown"), await renderHtml(report)]) {
    const plain = shown.replaceAll("&gt;", ">");
    assertStringIncludes(plain, "init_b -> port_after (b.o) -> base_port (a.o)");
    assertStringIncludes(plain, "one returns 1, the other 2");
  }
  assert(text.indexOf("(note)") > text.indexOf("winning-definition"));
});
