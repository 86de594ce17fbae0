import { assertEquals } from "@std/assert";
import { HashWriter, sha256 } from "./digest.ts";

Deno.test("a HashWriter hashes the text that its parts make, wherever its buffer ends", () => {
  const writer = new HashWriter();
  const numbers = [0, 9, 10, -4, 2 ** 31 - 1, 2 ** 31, 2 ** 48];
  for (const size of [0, 200_000, ...Array.from({ length: 70 }, (_, i) => 2 ** 16 - i)]) {
    const lead = "x".repeat(size);
    writer.text(lead).character(" ").text("größe").text("Ā名");
    for (const number of numbers) writer.decimal(number).character(",");
    writer.bytes(new TextEncoder().encode(lead));
    assertEquals(writer.digest(), sha256(`${lead} größeĀ名${numbers},${lead}`), `${size} bytes`);
  }
});
