import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { cleanTarget, report, target } from "../../testdata/reports.ts";
import { UserError } from "../errors.ts";
import { compareReports } from "./compare.ts";
import { mergeReports, shardOf } from "./merge.ts";

function part(index, targets, details = {}) {
  const shard = { index, count: 3, plan: "p" };
  return { name: `${index}.json`, report: report(targets, { shard, ...details }) };
}

Deno.test("shards hold every item once", () => {
  const items = [0, 1, 2, 3, 4, 5, 6];
  for (let count = 1; count <= 9; count++) {
    const dealt = Array.from({ length: count }, (_, i) => shardOf(items, i + 1, count));
    assertEquals(dealt.flat().sort(), items);
  }
});

Deno.test("merged shards have the worst verdict, and an empty shard counts", () => {
  const merged = mergeReports([
    part(3, []),
    part(2, [target({ name: "b" })]),
    part(1, [cleanTarget()]),
  ]);
  assertEquals(merged.targets.map(({ name }) => name), ["app", "b"]);
  assertEquals([merged.verdict, merged.passed, merged.shard], [
    "order-dependent",
    false,
    undefined,
  ]);
});

Deno.test("merge refuses anything but all the shards of one run", () => {
  const [one, two] = [part(1, [cleanTarget()]), part(2, [])];
  const refused = (parts, words) => assertThrows(() => mergeReports(parts), UserError, words);
  refused([one], "missing shard 2/3 and 3/3");
  refused([one, two, two], "2.json and 2.json are both shard 2/3");
  refused([one, two, part(3, [], { seed: 2 })], "different seeds");
  refused(
    [one, two, part(3, [], { shard: { index: 3, count: 3, plan: "q" } })],
    "lists of targets",
  );
  refused([one, two, part(3, [], { shard: undefined })], "numbers of shards");
});

Deno.test("comparing reports names the targets and sections that differ", () => {
  const sections = (text) => [
    { name: ".text", size: 4, sha256: text },
    { name: ".data", size: 2, sha256: "d" },
  ];
  const other = { sha256: "c".repeat(64), sections: sections("2") };
  const here = ["same", "changed", "moved", "gone"].map((name) =>
    cleanTarget({ name, sections: sections("1") })
  );
  const there = [
    cleanTarget({ name: "moved", ...other }),
    cleanTarget({ name: "changed", ...other, canonical: "v1:0" }),
    here[0],
    cleanTarget({ name: "new" }),
  ];
  const results = compareReports(report(here), report(there));
  assertEquals(results.map(({ name, verdict, findings }) => [name, verdict, findings[0]?.kind]), [
    ["same", "reproducible", undefined],
    ["changed", "unreproducible", "section"],
    ["moved", "unreproducible", "layout"],
    ["gone", "unreproducible", "missing-file"],
    ["new", "unreproducible", "missing-file"],
  ]);
  assertEquals(results[1].findings[0].summary, "the outputs differ in 1 section: .text");
  assertStringIncludes(results[4].findings[0].summary, "only in the second report");
});
