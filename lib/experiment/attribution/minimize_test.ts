import { assert, assertEquals } from "@std/assert";
import { Random } from "../../random.ts";
import { minimize } from "./minimize.ts";

Deno.test("minimize finds exactly the items that are needed, in few tests", async () => {
  const random = new Random(3);
  for (let round = 0; round < 200; round++) {
    const items = Array.from({ length: 3 + random.below(62) }, (_, at) => at);
    const needed = random.shuffled(items).slice(0, 1 + random.below(3)).sort((a, b) => a - b);
    let tests = 0;
    const found = await minimize(items, (part) => {
      tests++;
      return Promise.resolve(needed.every((item) => part.includes(item)));
    });
    assertEquals(found, needed);
    assert(tests <= 12 * needed.length, `${tests} tests for ${needed} among ${items.length}`);
  }
});
