import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../testdata/support.ts";
import { check, describe, draws, generate, MECHANISMS } from "./soundness/round.ts";

const NAMES = Object.keys(MECHANISMS);

Deno.test("a seed decides the programs", () => {
  const texts = (seed) => draws(seed, NAMES, 200).map((draw) => JSON.stringify(generate(draw)));
  assertEquals(texts(1), texts(1));
  assert(new Set([...texts(1), ...texts(2)]).size > 380);
});

toolTest("no generated program whose output follows the order passes", ["gcc"], async () => {
  const results = await Promise.all(draws(1, NAMES, NAMES.length).map((draw) => check(draw)));
  const faults = results.filter(({ outcome }) => /false pass|error|bad program/.test(outcome));
  assertEquals(faults.map(describe), []);
  assert(results.some(({ outcome }) => outcome === "caught"));
});
