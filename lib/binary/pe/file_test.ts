import { assert, assertEquals, assertMatch } from "@std/assert";
import {
  blocks,
  captures,
  fieldNamed,
  numberIn,
  uncoveredBytes,
  writePair,
} from "../../../testdata/formats.ts";
import { toolTest } from "../../../testdata/support.ts";
import { readArchive } from "../ar/mod.ts";
import { readBinary } from "../mod.ts";
import * as pe from "./mod.ts";

const GCC = "x86_64-w64-mingw32-gcc";
const INT3 = 0xcc;
const LLVM = ["clang", "lld-link", "llvm-readobj"];

function assertSectionsAndSymbols(w, name) {
  const file = new pe.CoffFile(w.read(name));
  const text = w.sh(`llvm-readobj --sections --symbols ${name}`);
  assertEquals(
    file.sections.map((s) => [s.name, s.rva, s.size && s.offset]),
    blocks(text, "Section").map((s) => [
      s.Name.replace(/ \(.*/, ""),
      Number(s.VirtualAddress),
      Number(s.RawDataSize) && Number(s.PointerToRawData),
    ]),
  );
  assertEquals(
    pe.readCoffSymbols(file).map((
      s,
    ) => [s.storageClass === 103 ? "" : s.name, s.value, s.section, s.storageClass]),
    blocks(text, "Symbol").map((s) => [
      s.StorageClass.startsWith("File") ? "" : s.Name,
      Number(s.Value),
      numberIn(s.Section),
      numberIn(s.StorageClass),
    ]),
  );
  assertEquals(
    uncoveredBytes(readBinary(file.bytes)).filter((at) =>
      at >= file.headerOffset + 44 && file.bytes[at] !== INT3
    ),
    [],
  );
}

const COMPILERS = {
  "x86-64": `${GCC} -g`,
  "x86-64 bigobj": `${GCC} -Wa,-mbig-obj`,
  "i386": "clang --target=i686-pc-windows-msvc",
  "aarch64": "clang --target=aarch64-pc-windows-msvc",
  "arm": "clang --target=thumbv7-pc-windows-msvc",
};

for (const [kind, compiler] of Object.entries(COMPILERS)) {
  toolTest(`an object agrees with llvm-readobj: ${kind}`, [GCC, ...LLVM], (w) => {
    writePair(w);
    w.sh(`${compiler} -ffunction-sections -c left.c -o left.obj`);
    assertSectionsAndSymbols(w, "left.obj");
    const binary = readBinary(w.read("left.obj"));
    assertEquals([binary.format, binary.architecture], ["coff", kind.split(" ")[0]]);
    assertEquals(
      binary.relocations().map((r) =>
        `0x${r.offset.toString(16).toUpperCase()} ${r.type} ${r.symbol}`
      ),
      captures(w.sh("llvm-readobj -r left.obj"), "^ +(0x\\w+ IMAGE_REL\\w+ \\S+)"),
    );
    assertEquals(binary.symbols().find(({ name }) => name.endsWith("scale")).file, "left.c");
  });
}

function assertDirectories(w, name) {
  const file = new pe.CoffFile(w.read(name));
  const text = w.sh(`llvm-readobj --coff-imports --coff-exports --coff-basereloc ${name}`);
  const imports = pe.readImports(file).flatMap(({ imports }) => imports);
  assert(imports.length > 0);
  assertEquals(
    imports.map((i) => `${i.name ?? ""} (${i.number})`),
    captures(text, "^ +Symbol: (.*)"),
  );
  assertEquals(
    pe.readExports(file).exports.map((e) => [e.ordinal, e.names[0] ?? "", e.rva]),
    blocks(text, "Export").map((e) => [Number(e.Ordinal), e.Name, Number(e.RVA)]),
  );
  assertEquals(
    pe.readBaseRelocations(file).map(({ rva, type }) => [rva, pe.BASE_RELOCATION_TYPES[type][0]]),
    blocks(text, "Entry").map((e) => [Number(e.Address), `IMAGE_REL_BASED_${e.Type}`]),
  );
}

toolTest("a MinGW DLL agrees with llvm-readobj", [GCC, ...LLVM], (w) => {
  writePair(w);
  w.write({ "v.rc": '1 RCDATA { "one" }\nNAMED RCDATA { "two" }\n' });
  w.sh(
    `x86_64-w64-mingw32-windres v.rc v.o; ${GCC} -shared -Wl,--insert-timestamp -o p.dll left.c right.c v.o`,
    { SOURCE_DATE_EPOCH: "1700000000" },
  );
  assertSectionsAndSymbols(w, "p.dll");
  assertDirectories(w, "p.dll");
  const file = new pe.CoffFile(w.read("p.dll"));
  const text = w.sh("llvm-readobj --file-headers --unwind p.dll");
  assertEquals(
    pe.readRuntimeFunctions(file).map(({ begin }) => file.imageBase + begin),
    captures(text, "^ +StartAddress: (.*)").map(numberIn),
  );
  const binary = readBinary(file.bytes);
  for (const name of ["AddressOfEntryPoint", "ImageBase", "SizeOfImage", "SizeOfHeapCommit"]) {
    const expected = Number(captures(text, `^ +${name}: (.*)`)[0]);
    assertEquals(Number(fieldNamed(binary, `optional header ${name}`).value), expected);
  }
  assertMatch(fieldNamed(binary, "COFF header TimeDateStamp").value, /2023-11-14 22:13:20/);
  assertEquals(fieldNamed(binary, "optional header CheckSum").role, "checksum");
  assertEquals(fieldNamed(binary, "export directory TimeDateStamp").role, "time");
  assertEquals(fieldNamed(binary, "export directory DLL name").value, "p.dll");
  assertEquals(fieldNamed(binary, "resource directory /10/NAMED TimeDateStamp").role, "time");
  assert(binary.symbols().find(({ name }) => name === "a_function_with_a_long_name").size > 0);
});

for (const [target, machine] of [["x86_64", "i386:x86-64"], ["i686", "i386"]]) {
  toolTest(
    `an lld-link DLL agrees with llvm-readobj: ${target}`,
    [...LLVM, "llvm-dlltool"],
    (w) => {
      writePair(w);
      w.write({ "r.def": "LIBRARY r.dll\nEXPORTS\nright\nnumbered @7 NONAME\nvalue DATA\n" });
      const link =
        "lld-link /dll /noentry /debug /safeseh:no left.obj r.lib /export:left_bias,DATA " +
        `/export:nap=kernel32.Sleep /include:${target === "i686" ? "_" : ""}numbered`;
      w.sh(`llvm-dlltool -m ${machine} -d r.def -l r.lib
      clang --target=${target}-pc-windows-msvc -g -c left.c -o left.obj
      ${link} /out:timed.dll; ${link} /Brepro /out:p.dll`);
      assertSectionsAndSymbols(w, "p.dll");
      assertDirectories(w, "p.dll");
      const binary = readBinary(w.read("p.dll"));
      const text = w.sh(
        "llvm-readobj --coff-debug-directory p.dll; llvm-pdbutil dump --summary p.pdb",
      );
      const pdb = (name) => fieldNamed(binary, `debug directory CodeView PDB ${name}`).value;
      assertEquals([pdb("path")], captures(text, "PDBFileName: (.*)"));
      assertEquals([pdb("GUID")], captures(text, " GUID: \\{(.*)\\}"));
      assertEquals(fieldNamed(binary, "COFF header TimeDateStamp").role, "checksum");
      assertEquals(
        fieldNamed(readBinary(w.read("timed.dll")), "COFF header TimeDateStamp").role,
        "time",
      );
      assertEquals(binary.symbols().map(({ name }) => name).sort(), [
        "__imp_r.dll#7",
        "__imp_right",
        "left_bias",
      ]);
      const { exports } = pe.readExports(new pe.CoffFile(binary.bytes));
      assertEquals(exports.at(-1).forwarder, "kernel32.Sleep");

      const members = readArchive(w.read("r.lib")).members.filter(({ bytes }) =>
        pe.isImportObject(bytes)
      );
      assertEquals(
        members.flatMap(({ bytes }) => readBinary(bytes).symbols().map(({ name }) => name)),
        captures(w.sh("llvm-readobj r.lib"), "^Symbol: (.*)"),
      );
      assertEquals(members.map(({ bytes }) => pe.readImportObject(bytes).exportName), [
        "right",
        undefined,
        "value",
      ]);
    },
  );
}
