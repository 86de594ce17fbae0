import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import { compileExample, FAULTY, ROOT } from "../testdata/cli.ts";
import { toolTest } from "../testdata/support.ts";
import {
  diff,
  readReport,
  render,
  saveReport,
  SCHEMA,
  UserError,
  VERDICTS,
  verify,
} from "./mod.ts";

toolTest("verify and diff give reports, and write nothing", ["gcc"], async (space) => {
  compileExample(space);
  const { directory } = space;
  const files = space.sh("ls -A");
  const options = { directory, vary: ["order"], targets: [{ command: FAULTY.split(" ") }] };
  const report = await verify(options);
  assertEquals([report.verdict, report.passed], ["order-dependent", false]);
  assertStringIncludes(render(report, "text"), "tick_rate");
  assertEquals((await diff("board.o", "generic.o", { directory })).passed, false);
  assertEquals((await diff("board.o", space.path("board.o"), { directory })).passed, true);
  assertEquals(space.sh("ls -A"), files);

  await assertRejects(() => verify({ targets: [] }), UserError, "no target");
  const signal = AbortSignal.abort(new Error("enough"));
  await assertRejects(() => verify({ ...options, signal }), Error, "enough");
});

toolTest("the released types and signatures still compile", [], (work) => {
  const { code, stderr } = work.attempt([
    Deno.execPath(),
    "check",
    `--config=${join(ROOT, "deno.json")}`,
    join(ROOT, "testdata", "released_types.ts"),
  ]);
  assertEquals(code, 0, stderr);
});

toolTest("the released values keep their meaning", [], async (work) => {
  const verdicts = [
    "reproducible",
    "layout-only",
    "undetermined",
    "order-dependent",
    "unreproducible",
  ];
  assertEquals(VERDICTS.filter((verdict) => verdicts.includes(verdict)), verdicts);
  assertEquals([SCHEMA, new UserError("").name], [1, "UserError"]);

  const report = await readReport(join(ROOT, "testdata", "saved", "report-1.json"));
  const { id, path } = await saveReport(work.path("reports"), report);
  assertEquals(path, work.path(`reports/${id}.json`));
  assertEquals(await readReport(path), report);
  await assertRejects(() => readReport(work.path("absent"), "yesterday"), UserError, "yesterday");
  assertEquals(JSON.parse(render(report, "json")), report);
  assertStringIncludes(render(report, "text", { colour: true }), "\x1b[");
});
