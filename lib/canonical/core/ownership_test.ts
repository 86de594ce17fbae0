import { assertEquals } from "@std/assert";
import { Claims } from "./ownership.ts";

Deno.test("the unclaimed runs are the same in any order of claims", () => {
  const claims = [[4, 2], [6, 2], [5, 1], [12, 3], [2, 3], [14, 2], [10, 0], [19, 5]];
  for (let first = 0; first < claims.length; first++) {
    const owners = new Claims(20);
    for (const [offset, size] of [...claims.slice(first), ...claims.slice(0, first)]) {
      owners.claim({ offset, size });
    }
    const runs = [...owners.unclaimed({ offset: 1, size: 30 })];
    assertEquals(runs.map(({ offset, size }) => [offset, size]), [[1, 1], [8, 4], [16, 3]]);
  }
});
