/** After `deno task use-jsr`, these tests check the real `@std` packages. */
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { parseArgs } from "@std/cli";
import { exists } from "@std/fs";
import { toolTest } from "../../testdata/support.ts";

Deno.test("parseArgs reads attached values, negations and boolean words", () => {
  const options = { string: ["C", "format"], collect: ["format"], boolean: ["strict"] };
  for (
    const [line, expected] of [
      ["-C./sub", { C: "./sub" }],
      ["-C=sub", { C: "sub" }],
      ["-Cab", { C: "", a: true, b: true }],
      ["-j4 -k 5 007", { j: 4, k: 5, _: [7] }],
      ["--strict false", { strict: false }],
      ["--strict true a.o", { strict: true, _: ["a.o"] }],
      ["--strict=0", { strict: true }],
      ["--no-format=json --format a=b", { format: ["json", "a=b"] }],
      ["--format - -- --strict 1", { format: [""], _: ["-", "--strict", "1"] }],
    ]
  ) {
    const defaults = { _: [], strict: false, format: [] };
    assertEquals(parseArgs(line.split(" "), options), { ...defaults, ...expected }, line);
  }
});

toolTest("exists follows links, and rejects a path through a file", [], async (space) => {
  space.sh("touch file; ln -s absent dangling");
  const answers = ["file", ".", "absent", "dangling"].map((name) => exists(space.path(name)));
  assertEquals(await Promise.all(answers), [true, true, false, false]);
  await assertRejects(() => exists(space.path("file/inner")), Deno.errors.NotADirectory);
});

Deno.test("assertRejects fails for a function that throws before it returns a promise", async () => {
  const throwing = () => JSON.parse("{");
  assertThrows(throwing, SyntaxError);
  await assertRejects(() => assertRejects(throwing, SyntaxError), Error, "expected to reject");
});
