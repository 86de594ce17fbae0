import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../../testdata/support.ts";
import { FormatError } from "../bytes.ts";
import { elfModel } from "../elf/model.ts";
import { Random } from "../../random.ts";
import { attributeName, DebugSections, LineTable, readUnits, SourceIndex } from "./mod.ts";

const SOURCES = {
  "include/limit.h": "\n\nstatic __attribute__((noinline)) int limit(int x) { return x * 7; }\n",
  "first.c": `#include "limit.h"
int total;
int second(int);
int first(int n) {
  for (int i = 0; i < n; i++)
    total += limit(i) + second(i);
  return total;
}
`,
  "second.c": "\nint second(int x) {\n  return x + 3;\n}\n",
};

const TOOLCHAINS = [
  "gcc -gdwarf-2",
  "gcc -gdwarf-3 -ffunction-sections",
  "gcc -gdwarf-4 -gz=zlib",
  "gcc -gdwarf-5 -ffunction-sections",
  "gcc -gdwarf-5 -gdwarf64",
  "clang -gdwarf-5 -ffunction-sections",
  "i686-linux-gnu-gcc -gdwarf-4",
  "powerpc-linux-gnu-gcc -gdwarf-5",
  "riscv64-linux-gnu-gcc -gdwarf-5",
  "arm-none-eabi-gcc -mthumb -gdwarf-4 -ffunction-sections",
];

function build(work, compiler) {
  work.write(SOURCES);
  work.sh(`${compiler} -O1 -Iinclude -c first.c second.c
    ${compiler} -nostdlib -static -Wl,-e,first -o app first.o second.o`);
}

function placeOf(binary, name) {
  const { section, offset } = binary.symbols().find((symbol) => symbol.name === name);
  return [section, offset];
}

for (const compiler of TOOLCHAINS) {
  const needs = [compiler.split(" ")[0], "llvm-dwarfdump"];
  toolTest(`DWARF from ${compiler} reads as llvm-dwarfdump reads it`, needs, (work) => {
    build(work, compiler);
    const units = readUnits(new DebugSections(elfModel(work.read("app"))));

    const table = work.sh("llvm-dwarfdump --debug-line app");
    const rows = [...table.matchAll(/^(0x[0-9a-f]{16}) +(\d+) +(\d+) +(\d+)/gm)];
    assert(rows.length > 5);
    assertEquals(
      units.flatMap((unit) => LineTable.of(unit).rows())
        .map(({ address, line, column, file }) => [address, line, column, file]),
      rows.map((row) => row.slice(1).map(Number)),
    );

    const attributes = units.flatMap((unit) =>
      [...unit.entries()].flatMap(({ attributes }) =>
        attributes.map((attribute) => [attributeName(attribute.name), unit.text(attribute)])
      )
    );
    const dumped = [
      ...work.sh("llvm-dwarfdump --debug-info app").matchAll(/^ +(DW_AT_\w+)\t(.*)/gm),
    ];
    assertEquals(attributes.map(([name]) => name), dumped.map(([, name]) => name));
    attributes.forEach(([name, text], index) => {
      if (/_(name|producer|comp_dir)$/.test(name)) assertEquals(`("${text}")`, dumped[index][2]);
    });

    for (const file of ["app", "first.o"]) {
      const binary = elfModel(work.read(file));
      const index = new SourceIndex(binary);
      const limit = binary.symbols().find(({ name }) => name.startsWith("limit")).name;
      const header = { file: "include/limit.h", line: 3 };
      assertEquals(index.lineAt(...placeOf(binary, limit)), header);
      assertEquals(index.declarationAt(...placeOf(binary, limit)), header);
      const [section, offset] = placeOf(binary, "first");
      assertEquals(index.declarationAt(section, offset + 8), { file: "first.c", line: 4 });
      assertEquals(index.lineAt(section, offset).file, "first.c");
      assertEquals(index.lineAt(...placeOf(binary, "total")), undefined);
    }
  });
}

toolTest("a method defined outside its class is placed at its definition", ["g++"], (work) => {
  work.write({
    "box.h": "struct Box {\n  Box();\n  int size();\n};\n",
    "box.cc": '#include "box.h"\n\n\nBox::Box() {}\nint Box::size() { return 1; }\n',
  });
  work.sh("g++ -g -c box.cc");
  const binary = elfModel(work.read("box.o"));
  const declared = (name) => new SourceIndex(binary).declarationAt(...placeOf(binary, name));
  assertEquals(declared("_ZN3BoxC2Ev"), { file: "box.cc", line: 4 });
  assertEquals(declared("_ZN3Box4sizeEv"), { file: "box.cc", line: 5 });
});

toolTest("damaged DWARF gives no line or a FormatError, and nothing else", ["gcc"], (work) => {
  build(work, "gcc -g -ffunction-sections");
  const original = work.read("app");
  const debug = elfModel(original).sections.filter(({ kind }) => kind === "debug");
  const random = new Random(1);
  let refused = 0;
  for (let round = 0; round < 1500; round++) {
    const bytes = original.slice();
    const { offset, size } = random.pick(debug);
    for (let i = 0; i < 3; i++) bytes[offset + random.below(size)] = random.below(256);
    const binary = elfModel(bytes);
    new SourceIndex(binary).lineAt(...placeOf(binary, "first"));
    new SourceIndex(binary).declarationAt(...placeOf(binary, "second"));
    try {
      for (const unit of readUnits(new DebugSections(binary))) [...unit.entries()];
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      refused++;
    }
  }
  assert(refused > 0);
});
