import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../../../testdata/support.ts";
import { X86Decoder } from "./x86_layout.ts";

for (const [prefix, is64] of [["", true], ["i686-linux-gnu-", false]]) {
  toolTest(
    `instruction lengths agree with ${prefix}objdump on libc's`,
    [`${prefix}gcc`],
    (work) => {
      const listing = work.sh(`library=$(${prefix}gcc -print-file-name=libc.a)
      ar x "$library" $(ar t "$library" | grep -E '^(memmove|strcmp|malloc|vfprintf-i|strtod_l|s_frexpl)')
      ${prefix}objdump -d --insn-width=16 *.o`);
      const lines = [...listing.matchAll(/^ +[0-9a-f]+:\t((?:[0-9a-f]{2} )+) *\t(.*)/gm)];
      assert(lines.length > 10_000);
      const wrong = lines.filter(([, digits]) => {
        const bytes = Uint8Array.fromHex(digits.replaceAll(" ", ""));
        const decoder = new X86Decoder(bytes, is64);
        // objdump shows `wait` and the instruction after it as one.
        decoder.decode(bytes[0] === 0x9b && bytes.length > 1 ? 1 : 0);
        return decoder.end !== bytes.length;
      });
      assertEquals(wrong.map(([line]) => line), []);
    },
  );
}
