import { assertEquals } from "@std/assert";
import { changedWords, overlap } from "./words.ts";

Deno.test("a short number that two differences share by chance does not join them", () => {
  const stamp = changedWords("2026-12-21 10:44", "2028-01-24 05:52");
  const joins = (before, after) => overlap(changedWords(before, after), stamp);
  assertEquals(
    [joins("6.18.44-generic", "7.19.45-other"), joins("21", "24"), joins("year 2026", "year 2028")],
    [false, true, true],
  );
});
