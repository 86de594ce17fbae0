import { assert, assertEquals } from "@std/assert";
import { Random } from "../random.ts";
import { differingRuns } from "./runs.ts";

const noise = (random, length, values) => Array.from({ length }, () => random.below(values));

Deno.test("the runs turn the first bytes into the second", () => {
  const random = new Random(3);
  for (let round = 0; round < 400; round++) {
    const values = random.pick([1, 2, 256]);
    const before = noise(random, random.below(3000), values);
    const after = [...before];
    for (let edits = random.below(5); edits > 0; edits--) {
      const added = noise(random, random.pick([0, 1, 5, 700]), 256);
      after.splice(random.below(after.length + 1), random.pick([0, 1, 5, 700]), ...added);
    }
    const patched = [...before];
    for (const run of differingRuns(new Uint8Array(before), new Uint8Array(after)).reverse()) {
      const { offset, size } = run.after;
      assert(size + run.before.size > 0);
      patched.splice(run.before.offset, run.before.size, ...after.slice(offset, offset + size));
    }
    assertEquals(patched, after);
  }
});

Deno.test("an insertion is one run, however much follows it", () => {
  const before = noise(new Random(1), 50_000, 200);
  const after = before.toSpliced(9000, 0, ...Array(3000).fill(255));
  assertEquals(differingRuns(new Uint8Array(before), new Uint8Array(after)), [
    { before: { offset: 9000, size: 0 }, after: { offset: 9000, size: 3000 } },
  ]);
});
