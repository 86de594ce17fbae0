import { assert, assertEquals, assertMatch } from "@std/assert";
import {
  blocks,
  captures,
  fieldNamed,
  uncoveredBytes,
  writePair,
} from "../../../testdata/formats.ts";
import { toolTest } from "../../../testdata/support.ts";
import { readBinary } from "../mod.ts";

const TOOLS = ["clang", "ld64.lld-14", "llvm-readobj", "llvm-objdump"];

function linkLibrary(w, architecture) {
  writePair(w);
  w.sh(`clang --target=${architecture}-apple-macos11 -g -c left.c right.c
    touch -d @1700000000 left.o
    ld64.lld-14 -arch ${architecture} -platform_version macos 11.0 11.0 -dylib -rpath /opt/lib \\
      -install_name @rpath/libpair.dylib -o ${architecture}.dylib left.o right.o`);
  return readBinary(w.read(`${architecture}.dylib`));
}

function assertSectionsAndSymbols(w, name) {
  const binary = readBinary(w.read(name));
  const sections = binary.sections.filter(({ kind }) => kind !== "metadata");
  const expected = blocks(w.sh(`llvm-readobj --sections ${name}`), "Section");
  assertEquals(
    sections.map((s) => [s.name, s.offset, s.memorySize]),
    expected.map((
      s,
    ) => [`${s.Segment.split(" ")[0]},${s.Name.split(" ")[0]}`, Number(s.Offset), Number(s.Size)]),
  );
  assertEquals(
    binary.symbols().filter(({ section }) => section >= 0)
      .map((s) => [s.name, Number(expected[s.section].Address) + s.offset]),
    blocks(w.sh(`llvm-readobj --symbols ${name}`), "Symbol")
      .filter((s) => s.Type.startsWith("Section")).map((
        s,
      ) => [s.Name.split(" ")[0], Number(s.Value)]),
  );
  return binary;
}

for (const target of ["x86_64-apple-macos11", "arm64-apple-macos11", "i386-apple-macos10.9"]) {
  toolTest(`an object agrees with llvm-readobj: ${target}`, TOOLS, (w) => {
    writePair(w);
    w.sh(`clang --target=${target} -g -c left.c`);
    const binary = assertSectionsAndSymbols(w, "left.o");
    assertEquals(
      binary.relocations().map((r) => [r.offset, r.type, r.size]),
      blocks(w.sh("llvm-readobj -r --expand-relocs left.o"), "Relocation")
        .map((r) => [Number(r.Offset), r.Type.split(" ")[0], 1 << r.Length]),
    );
    assert(binary.relocations().some(({ symbol }) => symbol === "_right"));
    assertEquals(uncoveredBytes(binary), []);
  });
}

for (const architecture of ["x86_64", "arm64"]) {
  toolTest(`a library agrees with LLVM's tools: ${architecture}`, TOOLS, (w) => {
    const binary = linkLibrary(w, architecture);
    const name = `${architecture}.dylib`;
    assertSectionsAndSymbols(w, name);
    assertEquals(uncoveredBytes(binary), []);
    const text = w.sh(`llvm-objdump --macho --private-headers ${name}`);
    assertEquals(
      binary.fields().filter(({ name }) => name.endsWith(" cmd")).map(({ name }) =>
        name.split(" ")[0]
      ),
      captures(text, "^ +cmd (\\w+)"),
    );
    const value = (name) => fieldNamed(binary, name).value;
    assertEquals([value("LC_UUID")], captures(text, "^ +uuid (.*)"));
    assertEquals(value("LC_RPATH path"), "/opt/lib");
    assertEquals(value("LC_ID_DYLIB path"), "@rpath/libpair.dylib");
    assertEquals(value("OSO stab left.o path"), w.path("left.o"));
    assertMatch(value("OSO stab left.o mtime"), /^1700000000 /);
    const pointers = w.sh(`llvm-objdump --macho --rebase --bind --weak-bind --lazy-bind ${name}`);
    assertEquals(
      binary.relocations().map((r) => binary.sections[r.section].address + r.offset).sort(),
      captures(pointers, "^__\\w+ +__\\w+ +(0x\\w+)").map(Number).sort(),
    );
    if (architecture !== "arm64") return;
    assertEquals(value("code signature identifier"), name);
    const hashes = fieldNamed(binary, "code signature page hashes");
    assertEquals([hashes.role, hashes.size], ["checksum", 32 * value("code signature nCodeSlots")]);
  });
}

toolTest("a fat file has a member for each architecture", [...TOOLS, "llvm-lipo-14"], (w) => {
  const thin = ["x86_64", "arm64"].map((architecture) => linkLibrary(w, architecture).bytes);
  w.sh("llvm-lipo-14 -create x86_64.dylib arm64.dylib -output fat.dylib");
  const fat = readBinary(w.read("fat.dylib"));
  assertEquals(fat.members.map(({ name }) => name), ["x86-64", "aarch64"]);
  assertEquals(fat.members.map(({ bytes }) => bytes), thin);
  assertEquals(uncoveredBytes(fat), []);
});

Deno.test("a Java class file is no fat file", () => {
  const { format, damage } = readBinary(Uint8Array.of(0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 61, 0, 9));
  assertEquals([format, damage], ["raw", undefined]);
});
