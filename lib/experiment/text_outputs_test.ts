/** Whole builds whose artifact is text. */
import { assert, assertEquals } from "@std/assert";
import { build, faults } from "../../testdata/experiment_support.ts";
import { toolTest } from "../../testdata/support.ts";
import { explainDifference } from "../difference/mod.ts";
import { withoutValues } from "./secrets.ts";

toolTest("each line is blamed on its own factor", ["make", "gcc"], async (work) => {
  work.write({ Makefile: "out:\n\t(echo K=`uname -r`; date -u +%F; echo M=`umask`) > $@\n" });
  const [result] = await build(work, "make", ["out"], { vary: ["clock", "kernel", "umask"] });
  assertEquals(faults(result).map(({ line, factors }) => `${line} ${factors}`).sort(), [
    "1 kernel",
    "2 clock",
    "3 umask",
  ]);
});

function shown(context, environment, factors) {
  const text = (day) => new TextEncoder().encode(`${context}\n${day}\n`);
  const { findings } = explainDifference(text("2026-12-20"), text("2028-01-22"));
  return withoutValues(findings.map((finding) => ({ ...finding, factors })), environment)[0];
}

Deno.test("the lines around a difference do not show the values of variables", () => {
  const TOKEN = "hunter2-hunter3-hunter4";
  assertEquals(shown(`t=${TOKEN}`, { TOKEN }, ["clock"]).diff[0].before, "t=$TOKEN");
  const cut = shown("-".repeat(145) + TOKEN, { TOKEN }, ["clock"]);
  assert(cut.diff[0].after.endsWith("-$TOKEN…"), cut.diff[0].after);
  const KEY = `first line\n${TOKEN}`;
  assertEquals(shown(KEY, { KEY }, ["clock"]).diff[0].before, "$KEY");
  assertEquals(shown(btoa(TOKEN), { TOKEN }, ["env:TOKEN"]).diff, undefined);
});
