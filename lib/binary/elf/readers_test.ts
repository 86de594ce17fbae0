/** The readers and the architecture tables against llvm-readobj and readelf. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { compile } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { architectureOf, relocationName } from "../arch/mod.ts";
import { FormatError } from "../bytes.ts";
import {
  ElfFile,
  isRelocationTable,
  readDynamic,
  readEhFrame,
  readPackedRelocations,
  readRelr,
  readVersions,
  RelocationTable,
  SHT,
  SymbolTable,
} from "./mod.ts";

/** The captures of every match, with hex numbers as numbers. */
function scan(text, pattern) {
  return [...text.matchAll(pattern)].map((match) =>
    match.slice(1).map((part) => /^(0x[\dA-F]+|\d+)$/.test(part) ? Number(part) : part)
  );
}

function assertAgrees(work, name) {
  const file = new ElfFile(work.read(name));
  const readobj = (option) => work.sh(`llvm-readobj ${option} ${name}`);
  assertEquals(
    file.sections.map((
      each,
    ) => [
      each.name,
      each.type,
      each.flags,
      each.address,
      each.offset,
      each.size,
      each.link,
      each.info,
      each.alignment,
    ]),
    scan(
      readobj("-S"),
      /Name: (\S*) \(\d+\)\s+Type: .*\((\w+)\)\s+Flags \[ \((\w+)\)[^]*?Address: (\w+)\s+Offset: (\w+)\s+Size: (\d+)\s+Link: (\d+)\s+Info: (\d+)\s+AddressAlignment: (\d+)/g,
    ),
  );
  assertEquals(
    file.segments.map((
      each,
    ) => [each.type, each.offset, each.address, each.loadAddress, each.fileSize, each.memorySize]),
    scan(
      readobj("-l"),
      /Type: .*\((\w+)\)\s+Offset: (\w+)\s+VirtualAddress: (\w+)\s+PhysicalAddress: (\w+)\s+FileSize: (\d+)\s+MemSize: (\d+)/g,
    ),
  );
  const symbols = SymbolTable.of(file);
  assertEquals(
    Array.from(
      { length: symbols.count },
      (
        _,
        i,
      ) => [
        symbols.nameOffset(i),
        symbols.value(i),
        symbols.size(i),
        symbols.binding(i),
        symbols.type(i),
        Math.abs(symbols.section(i)),
      ],
    ),
    scan(
      readobj("--symbols"),
      /Name: .*\((\d+)\)\s+Value: (\w+)\s+Size: (\d+)\s+Binding: .*\((\w+)\)\s+Type: .*\((\w+)\)[^]*?Section: .*\((\w+)\)/g,
    ),
  );
  const arch = architectureOf(file.machine);
  const relocations = file.sections.filter(isRelocationTable).flatMap((section) => {
    const table = new RelocationTable(file, section);
    return Array.from(
      { length: table.count },
      (_, i) => [table.offset(i), relocationName(arch, table.type(i)), table.symbol(i)],
    );
  });
  assertEquals(
    relocations,
    scan(readobj("-r --expand-relocs"), /Offset: (\w+)\s+Type: (\w+) .*\s+Symbol: .*\((\d+)\)/g),
  );
  return file;
}

for (const gcc of ["gcc", "aarch64-linux-gnu-gcc", "riscv64-linux-gnu-gcc", "i686-linux-gnu-gcc"]) {
  toolTest(`${gcc}: objects and a library read as the tools have them`, [
    gcc,
    "llvm-readobj",
    "readelf",
  ], (work) => {
    const objects = compile(
      work,
      "programs/hosted",
      `${gcc} -O2 -g -fPIC -fasynchronous-unwind-tables -c *.c`,
    );
    for (const object of objects) assertAgrees(work, object);
    work.sh(`${gcc} -shared *.o -o lib.so`);
    const file = assertAgrees(work, "lib.so");
    const names = (option, pattern) =>
      [...work.sh(`readelf -W ${option} lib.so`).matchAll(pattern)].map((match) => match[1]);
    assertEquals(
      readDynamic(file, file.sectionOfType(SHT.DYNAMIC)).flatMap(({ text }) => text ?? []),
      names("-d", /\[(.*)\]/g),
    );
    assertEquals(
      readVersions(file, file.sectionOfType(SHT.GNU_VERNEED)).versions.map(({ name }) => name),
      names("-V", /Name: (\S+)/g),
    );
    const frames = file.sectionNamed(".eh_frame");
    assertEquals(
      readEhFrame(file.contents(frames), file.wordSize).fdes.map(({ start }) =>
        frames.address + start.offset + start.value
      ),
      names("-wf", /FDE cie=\w+ pc=(\w+)/g).map((digits) => parseInt(digits, 16)),
    );
  });
}

for (
  const gcc of [
    "arm-none-eabi-gcc -mthumb -mcpu=cortex-a9",
    "arm-none-eabi-gcc -mbig-endian",
    "aarch64-linux-gnu-gcc -mbig-endian",
  ]
) {
  toolTest(
    `${gcc}: firmware reads as llvm-readobj has it`,
    [gcc.split(" ")[0], "llvm-readobj"],
    (work) => {
      for (
        const object of compile(work, "programs/firmware", `${gcc} -fno-pic -O1 -g -c *.c`)
      ) assertAgrees(work, object);
      work.sh(`${gcc} -static -nostdlib -Wl,--build-id=none -T board.ld *.o -o image`);
      assertAgrees(work, "image");
    },
  );
}

toolTest("RELR and Android's packing expand to the addresses that llvm-readobj lists", [
  "gcc",
  "ld.lld",
  "llvm-readobj",
], (work) => {
  work.write({
    "a.c": `static int x; int *table[200] = { [0 ... 90] = &x, [93] = &x, [199] = &x };`,
  });
  work.sh("gcc -shared -fPIC -nostdlib -fuse-ld=lld -Wl,--pack-dyn-relocs=relr a.c -o lib.so");
  const file = new ElfFile(work.read("lib.so"));
  const addresses = readRelr(file, file.sectionOfType(SHT.RELR));
  assertEquals(addresses.length, 93);
  assertEquals(
    addresses,
    scan(work.sh("llvm-readobj -r lib.so"), /(0x\w+) R_X86_64_RELATIVE/g).flat(),
  );
  work.sh("gcc -shared -fPIC -fuse-ld=lld -Wl,--pack-dyn-relocs=android a.c -o packed.so");
  const packed = new ElfFile(work.read("packed.so"));
  const { entries } = readPackedRelocations(packed, packed.sectionOfType(SHT.ANDROID_RELA));
  assertEquals(
    entries.map(({ offset, type, symbol, addend }) => [offset, type, symbol, addend]),
    scan(
      work.sh("llvm-readobj -r --expand-relocs packed.so").split(".rela.plt")[0],
      /Offset: (\w+)\s+Type: .*\((\d+)\)\s+Symbol: .*\((\d+)\)\s+Addend: (\w+)/g,
    ),
  );
});

toolTest("compressed sections expand to the plain ones", ["gcc", "objcopy"], (work) => {
  compile(work, "programs/hosted", "gcc -g -c main.c");
  const info = (name) => {
    const file = new ElfFile(work.read(name));
    const section = file.sections.find((each) => each.name.endsWith("debug_info"));
    return [section.size, file.contents(section).bytes];
  };
  const [size, plain] = info("main.o");
  for (const method of ["zlib-gabi", "zlib-gnu", "zstd"]) {
    work.sh(`objcopy --compress-debug-sections=${method} main.o packed.o`);
    assert(info("packed.o")[0] < size);
    assertEquals(info("packed.o")[1], plain);
  }
  assertThrows(
    () => new ElfFile(work.read("main.o").subarray(0, 500)),
    FormatError,
    "file has 500 bytes",
  );
});
