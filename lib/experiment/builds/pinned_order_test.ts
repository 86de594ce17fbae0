import { assert, assertEquals, assertRejects } from "@std/assert";
import { build } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { UserError } from "../../errors.ts";
import { targetPasses } from "../../report/accept.ts";

const ORDER = { vary: ["order"] };

toolTest("only a build that pins its order is excused an unjudged order", ["g++"], async (w) => {
  w.useCase("build-pins-lto");
  w.sh("g++ -O2 -flto -c *.cc && mkdir in && mv *.o in");
  const linking = (inputs) => `sh -c 'g++ -O2 -flto -o app ${inputs}'`;
  const [pinned] = await build(w, linking("in/*.o"), ["app"], ORDER);
  assertEquals([pinned.verdict, pinned.varied, pinned.findings], ["reproducible", [], []]);
  assert(pinned.skipped.some(({ factor, unjudged }) => factor === "order" && unjudged));
  assertEquals([targetPasses(pinned, false), targetPasses(pinned, true)], [true, false]);
  const required = { ...ORDER, require: ["order"] };
  await assertRejects(() => build(w, linking("in/*.o"), ["app"], required), UserError, "judged");
  const [listed] = await build(w, linking("$(find in -type f)"), ["app"], ORDER);
  assertEquals(listed.verdict, "undetermined");
});

toolTest("a chain of symbolic links leads to the link of the real file", ["make"], async (w) => {
  w.useCase("symlink-artifact");
  const line = "sh -c 'make && mkdir out && ln -s ../libdemo.so out/current'";
  const [result] = await build(w, line, ["out/current"], ORDER);
  assertEquals(result.verdict, "order-dependent");
});
