/**
 * Both directions, on generated programs: a benign order keeps the digest, and a change to any
 * meaningful byte or relocation target of the output changes it or is reported.
 */
import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { evidenceOf, formOf } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { ElfFile, SHF, SHT } from "../../binary/elf/mod.ts";
import { explainReordering } from "../../explain/mod.ts";
import { Random } from "../../random.ts";
import { canonicalize } from "../mod.ts";

const WORDS = ["error", "read error", "fatal read error", "done", "%d\\n"];

function generateUnit(random, unit, units) {
  const other = () => random.below(units);
  const statements = [
    () => `x += helper(x) + table[x & 3];`,
    () => `x += puts("${random.pick(WORDS)}");`,
    () => `x += x > ${random.below(99)} ? entry${other()}(x - 1) : 0;`,
    () => `x += global${other()}++;`,
    () => `x += (int)(x * ${random.pick(["2.5", "0.125", "3.5f"])});`,
    () => `x += counter++;`,
    () => `x += handlers${other()}[x & 1](x);`,
    () =>
      `switch (x) { ${
        [0, 1, 2, 3, 4].map((n) =>
          `case ${n}: x = puts("${random.pick(WORDS)}") * ${n + 2}; break;`
        ).join(" ")
      } }`,
  ];
  const everyUnit = (declare) => Array.from({ length: units }, (_, n) => declare(n)).join("\n");
  return `#include <stdio.h>
    ${
    everyUnit((n) =>
      `int entry${n}(int); extern int global${n}; extern int (*const handlers${n}[2])(int);`
    )
  }
    int global${unit} = ${random.below(3)};
    static __thread int counter = ${random.below(9)};
    static const int table[4] = { ${random.below(500)}, 2, 3, ${random.below(500)} };
    static int helper(int x) { return x * ${3 + random.below(60)} + ${unit}; }
    int (*const handlers${unit}[2])(int) = { helper, entry${other()} };
    int entry${unit}(int x) {
      ${Array.from({ length: 3 + random.below(5) }, () => random.pick(statements)()).join("\n")}
      return x;
    }
    ${
    unit === 0
      ? `int main(int argc, char **argv) { ${everyUnit((n) => `entry${n}(argc);`)} return !argv; }`
      : ""
  }`;
}

/** File offsets of bytes that are meaning beyond doubt, found without the form: by the symbols. */
function meaningfulOffsets(work, output) {
  const file = new ElfFile(output);
  const offsets = [];
  const add = (start, size) => offsets.push(...Array.from({ length: size }, (_, i) => start + i));
  for (
    const [, address, size] of work.sh("llvm-nm -S --defined-only out").matchAll(
      /^(\w+) (\w+) [tTdDrR] /gm,
    )
  ) {
    const start = parseInt(address, 16);
    const section = file.sections.find((each) =>
      /^\.(text|data|rodata)/.test(each.name) && start >= each.address &&
      start < each.address + each.size
    );
    if (section) add(section.offset + start - section.address, parseInt(size, 16));
  }
  for (const { name, type, offset, size } of file.sections) {
    if (/^\.(init_array|interp|dynstr|tdata|debug_info)$/.test(name)) add(offset, size);
    if (type === SHT.RELA && name === ".rela.plt") add(offset, size);
  }

  return offsets;
}

const TOOLCHAINS = [
  ["gcc", "-fuse-ld=bfd", "ld.bfd"],
  ["gcc", "-fuse-ld=gold -no-pie", "ld.gold"],
  ["gcc", "-fuse-ld=lld -shared", "ld.lld"],
  ["gcc", "-fuse-ld=mold", "mold"],
  ["aarch64-linux-gnu-gcc", "", "aarch64-linux-gnu-ld"],
  ["riscv64-linux-gnu-gcc", "-no-pie", "riscv64-linux-gnu-ld"],
  ["i686-linux-gnu-gcc", "", "i686-linux-gnu-ld"],
];

for (const [seed, [gcc, options, linker]] of TOOLCHAINS.entries()) {
  toolTest(
    `generated programs, seed ${seed}: ${gcc} ${options}`,
    [gcc, linker, "llvm-nm"],
    (work) => {
      const random = new Random(seed);
      const units = 3 + random.below(3);
      const objects = Array.from({ length: units }, (_, unit) => {
        work.write({ [`u${unit}.c`]: generateUnit(random, unit, units) });
        const flags = [
          random.pick(["-O0", "-O1", "-O2", "-Os"]),
          random.pick(["", "-g"]),
          random.pick(["", "-ffunction-sections"]),
        ];
        work.sh(`${gcc} -fPIC ${flags.join(" ")} -c u${unit}.c`);
        return `u${unit}.o`;
      });
      const command = `${gcc} ${options} {}`;
      const shuffled = [0, 1, 2].map(() => formOf(work, command, random.shuffled(objects)));
      const evidence = evidenceOf(work, command, objects);
      const form = canonicalize(evidence);
      assertEquals(form.unexplained, []);
      for (const other of shuffled) assertEquals(other.digest, form.digest);

      const assertSeen = (change, what) => {
        const output = evidence.output.slice();
        change(output);
        assertNotEquals(
          explainReordering(form, canonicalize({ ...evidence, output })).verdict,
          "layout-only",
          what,
        );
      };
      const offsets = meaningfulOffsets(work, evidence.output);
      for (let round = 0; round < 60; round++) {
        const [offset, bit] = [random.pick(offsets), random.below(8)];
        assertSeen((output) => output[offset] ^= 1 << bit, `bit ${bit} of byte ${offset}`);
      }

      const { sections, sectionHeaders, wordSize } = new ElfFile(evidence.output);
      for (
        const { index, name } of random.shuffled(sections.filter(({ size }) => size > 0)).slice(
          0,
          6,
        )
      ) {
        const flag = random.pick([SHF.WRITE, SHF.ALLOC, SHF.EXECINSTR]);
        assertSeen(
          (output) => output[sectionHeaders.offset + index * (16 + 6 * wordSize) + 8] ^= flag,
          `flag ${flag} of ${name}`,
        );
      }

      // A field that holds an address gets the one that another field of its type holds.
      const fields = [...form.entries.values()].filter(({ kind, range }) =>
        kind === "atom" && range
      )
        .flatMap(({ atom, range, size }) =>
          range.size === size
            ? atom.content().references.map((each) => ({
              at: range.offset + each.offset,
              size: each.size,
              type: each.type,
            }))
            : []
        );
      let retargeted = 0;
      for (let round = 0; round < 30; round++) {
        const field = random.pick(fields);
        const donor = random.pick(fields.filter(({ type }) => type === field.type));
        const [before, after] = [field, donor].map(({ at, size }) =>
          evidence.output.slice(at, at + size)
        );
        if (before.join() === after.join() || after.every((byte) => byte === 0)) continue;
        assertSeen((output) => output.set(after, field.at), `${field.type} at ${field.at}`);
        retargeted++;
      }
      assert(retargeted >= 5, `only ${retargeted} fields were changed`);
    },
  );
}

toolTest(
  "a call that the linker sent to another function is a content finding",
  ["gcc"],
  (work) => {
    work.write({
      "main.c": "int yes(void); int main(void) { return yes(); }",
      "both.c": "int yes(void) { return 1; } int no(void) { return 2; }",
    });
    work.sh("gcc -O1 -g -c *.c");
    const evidence = evidenceOf(work, "gcc {}", ["main.o", "both.o"]);
    const form = canonicalize(evidence);
    const { range, atom } = form.entries.get("{main}:.text");
    const [yes, no] = form.entries.get("{no}:.text").atom.symbols();
    const output = evidence.output.slice();
    const [view, at] = [
      new DataView(output.buffer),
      range.offset + atom.content().references[0].offset,
    ];
    view.setInt32(at, view.getInt32(at, true) + no.offset - yes.offset, true);
    const { verdict, findings: [finding] } = explainReordering(
      form,
      canonicalize({ ...evidence, output }),
    );
    assertEquals([verdict, finding.kind, finding.symbol, finding.source], [
      "order-dependent",
      "content",
      "main",
      "main.c:1",
    ]);
    assertEquals([finding.relocation.before, finding.relocation.after], [
      "yes in both.o",
      "no in both.o",
    ]);

    view.setInt32(at, view.getInt32(at, true) + 1, true);
    const astray = explainReordering(form, canonicalize({ ...evidence, output }));
    const { before, after } = astray.findings[0].relocation;
    assertEquals([astray.verdict, before, after], [
      "undetermined",
      "yes in both.o",
      "somewhere else",
    ]);
  },
);

toolTest("bytes after the last section count", ["gcc"], (work) => {
  work.write({ "main.c": "int main(void) { return 0; }" });
  work.sh("gcc -c main.c");
  const evidence = evidenceOf(work, "gcc {}", ["main.o"]);
  const output = new Uint8Array([...evidence.output, 1, 2, 3]);
  const { verdict, unexplained } = explainReordering(
    canonicalize(evidence),
    canonicalize({ ...evidence, output }),
  );
  assertEquals(verdict, "undetermined");
  assertEquals(unexplained.map(({ bytes }) => bytes), [3]);
});
