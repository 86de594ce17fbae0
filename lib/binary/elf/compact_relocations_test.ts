/** CREL against llvm-readobj, and against the RELA of the same source. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { compile } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { FormatError } from "../bytes.ts";
import { readBinary } from "../mod.ts";
import { ElfFile, RelocationTable, SHT } from "./mod.ts";

const CREL = "-Wa,--crel,--allow-experimental-crel";
const ENTRY = /Offset: (\w+)\s+Type: .*\((\d+)\)\s+Symbol: .*\((\d+)\)\s+Addend: (\w+)/g;

for (const target of ["x86_64", "riscv32", "aarch64_be"]) {
  toolTest(
    `${target}: CREL reads as llvm-readobj has it`,
    ["clang-19", "llvm-readobj-19"],
    (work) => {
      const clang = `clang-19 --target=${target}-linux-gnu -O2 -g -fPIC -c`;
      compile(work, "programs/thread_local", `${clang} ${CREL} a.c && ${clang} a.c -o rela.o`);
      const file = new ElfFile(work.read("a.o"));
      const entries = file.sections.filter(({ type }) => type === SHT.CREL).flatMap((section) => {
        const table = new RelocationTable(file, section);
        assertEquals(table.size, section.size);
        return Array.from(
          { length: table.count },
          (_, i) => [table.offset(i), table.type(i), table.symbol(i), table.addend(i)],
        );
      });
      const listed = [...work.sh("llvm-readobj-19 -r --expand-relocs a.o").matchAll(ENTRY)];
      assert(entries.length > 20);
      assertEquals(
        entries,
        listed.map((match) =>
          match.slice(1).map((text) => Number(BigInt.asIntN(32, BigInt(text))))
        ),
      );
      assertEquals(
        readBinary(file.bytes).relocations(),
        readBinary(work.read("rela.o")).relocations(),
      );
    },
  );
}

toolTest("CREL offsets may go backwards, and a cut table is an error", ["clang-19"], (work) => {
  work.write({ "a.s": ".data\n.quad 0, 0\n.reloc 8, R_X86_64_64, x\n.reloc 1, R_X86_64_8, y-3\n" });
  work.sh(`clang-19 ${CREL} -c a.s`);
  const file = new ElfFile(work.read("a.o"));
  const header = file.sectionOfType(SHT.CREL);
  const table = new RelocationTable(file, header);
  assertEquals([0, 1].map((i) => [table.offset(i), table.addend(i)]).sort(), [[1, -3], [8, 0]]);
  assertThrows(() => new RelocationTable(file, { ...header, size: header.size - 1 }), FormatError);
});
