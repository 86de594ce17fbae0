import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { fieldNamed, writePair } from "../../../testdata/formats.ts";
import { toolTest } from "../../../testdata/support.ts";
import { FormatError } from "../bytes.ts";
import { readBinary } from "../mod.ts";
import { readArchive } from "./mod.ts";

const LONG = "a member with a long naïve name.o";
const lines = (text) => text.split("\n").filter(Boolean);

function buildMembers(workspace, compiler = "gcc") {
  writePair(workspace);
  workspace.write({ "odd.txt": "odd" });
  workspace.sh(`mkdir sub; ${compiler} -c left.c; ${compiler} -c right.c -o "${LONG}"
    echo 'int other;' | ${compiler} -xc -c - -o sub/left.o`);
}

const VARIANTS = {
  "GNU ar": ["ar qcs"],
  "GNU with a 64-bit index": ["SYM64_THRESHOLD=1 llvm-ar --format=gnu qcs", "gcc", "/SYM64/"],
  "BSD": ["llvm-ar --format=bsd qcs", "gcc", "__.SYMDEF"],
  "Darwin with a 64-bit index": [
    "SYM64_THRESHOLD=1 llvm-ar --format=darwin qcs",
    "clang --target=x86_64-apple-macos11",
    "__.SYMDEF_64",
  ],
};

for (const [variant, [command, compiler, indexName = "/"]] of Object.entries(VARIANTS)) {
  toolTest(`members and index agree with LLVM: ${variant}`, ["gcc", "clang", "llvm-ar"], (w) => {
    buildMembers(w, compiler);
    w.sh(`${command} lib.a left.o odd.txt "${LONG}" sub/left.o`);
    const bytes = w.read("lib.a");
    const archive = readArchive(bytes);
    assertEquals(archive.tables[0].name, indexName);
    assertEquals(archive.members.map(({ name }) => name), lines(w.sh("llvm-ar t lib.a")));
    assertEquals(archive.members.map(({ occurrence }) => occurrence), [0, 0, 0, 1]);
    const expected = w.read("sub/left.o");
    assertEquals(archive.members[3].bytes.subarray(0, expected.length), expected);
    assert(archive.members.every((member) => member.bytes.buffer === bytes.buffer));
    const map = w.sh("llvm-nm --print-armap lib.a 2>/dev/null || true").split("\n\n")[0];
    assertEquals(
      archive.index().map(({ symbol, member }) => `${symbol} in ${archive.members[member].name}`),
      lines(map).slice(1),
    );
  });
}

toolTest("a thin archive names its members by path", ["gcc", "ar"], (w) => {
  buildMembers(w);
  w.sh(`ar rcs inner.a "${LONG}"; ar qcsT thin.a left.o sub/left.o inner.a`);
  const archive = readArchive(w.read("thin.a"));
  assert(archive.thin);
  assertEquals(archive.members.map(({ name }) => name), ["left.o", "sub/left.o", "inner.a"]);
  assertEquals(archive.members[1].bytes, undefined);
  assertEquals(archive.members[1].contentSize, w.read("sub/left.o").length);
  assertEquals(archive.members[2].origin, readArchive(w.read("inner.a")).members[0].headerOffset);
  assertEquals(archive.index().find(({ symbol }) => symbol === "other").member, 1);
});

toolTest("header fields have the roles that name a cause", ["gcc", "ar"], (w) => {
  buildMembers(w);
  w.sh("touch -d @1700000000 left.o; chmod 640 left.o; ar qcsU lib.a left.o sub/left.o");
  const binary = readBinary(w.read("lib.a"));
  const { value, role } = fieldNamed(binary, "member left.o mtime");
  assertEquals([value, role], ["1700000000 (2023-11-14 22:13:20 UTC)", "time"]);
  assertEquals(fieldNamed(binary, "member left.o mode").value, "100640");
  assertEquals(fieldNamed(binary, "member left.o #2 uid").role, "owner");
  assertEquals(fieldNamed(binary, "symbol index mtime").role, "time");
});

toolTest("a damaged archive is refused with the place", ["gcc", "ar"], (w) => {
  buildMembers(w);
  w.sh("ar rcs lib.a left.o; ar rc empty.a");
  assertEquals(readArchive(w.read("empty.a")).members, []);
  const bytes = w.read("lib.a");
  const cut = readBinary(bytes.subarray(0, bytes.length - 10));
  assertEquals(cut.format, "raw");
  assertStringIncludes(cut.damage, "the archive has");
  bytes[readArchive(bytes).tables[0].offset + 7] ^= 2;
  assertThrows(() => readArchive(bytes).index(), FormatError, "no member at");
  bytes[8 + 58] = 0;
  assertThrows(() => readArchive(bytes), FormatError, "no member header at 0x8");
});
