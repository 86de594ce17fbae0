import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { Random } from "../random.ts";
import { explainDifference } from "./mod.ts";

const SOURCE = `extern int outside(const char *);
static int counts[4];
int (*hook)(const char *) = outside;
int run(int x) { return x > 2 ? outside("some text") : hook("more") + counts[x]++; }
`;
const SMALL =
  "-O1 -g -fPIC -shared -nostdlib -Wl,-z,noseparate-code,-z,max-page-size=16,--hash-style=both";
const BUILDS = {
  "ELF library": `gcc ${SMALL} -o a m.c`,
  "ARM library": `arm-none-eabi-gcc -mthumb -mcpu=cortex-m4 -funwind-tables ${SMALL} -o a m.c`,
  "RISC-V library": `riscv64-linux-gnu-gcc ${SMALL} -o a m.c`,
  "archive": "gcc -O1 -g -c m.c && ar rcs a m.o",
  "PE image": `clang --target=x86_64-pc-windows-msvc -O1 -c m.c -o m.obj
    lld-link /dll /noentry /export:run /force:unresolved /debug /out:m.dll m.obj; mv m.dll a`,
  "Mach-O object": "clang --target=arm64-apple-macos11 -O1 -g -c m.c -o a",
  "WebAssembly object": "clang --target=wasm32 -O1 -g -c m.c -o a",
};
const ROUNDS = Number(Deno.env.get("LINKPROOF_ROUNDS") ?? 250);

function assertInside(range, bytes, what) {
  const fits = !range ||
    (range.offset >= 0 && range.size >= 0 && range.offset + range.size <= bytes.length);
  assert(fits, `${what}: ${JSON.stringify(range)}`);
}

for (const [name, script] of Object.entries(BUILDS)) {
  const needs = [script.split(" ")[0], "lld-link"];
  toolTest(`any mutation of a ${name} gives a finding within the files`, needs, (work) => {
    work.write({ "m.c": SOURCE });
    work.sh(script);
    const original = work.read("a");
    assertEquals(explainDifference(original, original.slice()).findings, []);
    const random = new Random(name.length);
    for (let round = 0; round < ROUNDS; round++) {
      const mutant = original.slice();
      const places = Array.from({ length: 1 + random.below(3) }, () => random.below(mutant.length));
      for (const at of places) mutant[at] = original[at] ^ random.pick([1, 8, 0x40, 0x80, 0xff]);
      const [a, b] = random.below(2) ? [original, mutant] : [mutant, original];
      const { findings, unexplained } = explainDifference(a, b);
      const what = `round ${round}, at ${places}`;
      assert(findings.length > 0, what);
      for (
        const { ranges } of [
          ...findings,
          ...findings.flatMap((f) => f.sites ?? []),
          ...unexplained,
        ]
      ) {
        assertInside(ranges?.before, a, what);
        assertInside(ranges?.after, b, what);
      }
    }
  });
}
