import { assertEquals } from "@std/assert";
import { hashText, TextMap } from "./hash_index.ts";

Deno.test("a TextMap holds what a Map holds, in the same order", () => {
  const [ours, theirs] = [new TextMap(), new Map()];
  for (let i = 0; i < 5000; i++) {
    const key = `é${i * i % 1237}`;
    if (i % 3 === 0) assertEquals(ours.getOrInsert(key, i), theirs.getOrInsert(key, i));
    else for (const map of [ours, theirs]) map.set(key, i);
  }
  assertEquals([...ours], [...theirs]);
  assertEquals([ours.size, ours.has("e1"), ours.get("é1")], [theirs.size, false, theirs.get("é1")]);
});

Deno.test("keys with one hash stay apart", () => {
  assertEquals(hashText("costarring"), hashText("liquid"));
  const map = new TextMap();
  map.set("costarring", 1);
  assertEquals(map.has("liquid"), false);
  map.set("liquid", 2);
  assertEquals([map.get("costarring"), map.get("liquid")], [1, 2]);
});
