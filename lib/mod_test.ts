import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { compileExample, FAULTY } from "../testdata/cli.ts";
import { toolTest } from "../testdata/support.ts";
import { diff, render, UserError, verify } from "./mod.ts";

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
