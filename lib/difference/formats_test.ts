import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { assertOnly, explain, faultsOf, textAt } from "../../testdata/difference.ts";
import { toolTest } from "../../testdata/support.ts";

const SOURCES = {
  "left.c": "int right(int);\nint left(int x) { return right(x) * N; }\n",
  "right.c": "int right(int x) { return x + 3; }\n",
};
const MINGW = "x86_64-w64-mingw32-gcc";
const LD64 = "ld64.lld-14 -platform_version macos 11.0 11.0 -dylib -install_name lib";

toolTest("archive headers give a finding each for times and modes", ["gcc", "ar"], (work) => {
  work.write(SOURCES);
  work.sh(`gcc -DN=7 -c left.c right.c; touch -d @1000000000 *.o; ar rcSU a left.o right.o
    touch -d @1000000060 *.o; chmod 600 right.o; ar rcSU b left.o right.o`);
  assertEquals(faultsOf(explain(work)).map(({ kind, field, inputs }) => [kind, field, inputs]), [
    ["archive-metadata", "member left.o mtime", ["left.o", "right.o"]],
    ["archive-metadata", "member right.o mode", ["right.o"]],
  ]);
});

for (const thin of ["", "T"]) {
  toolTest(`members that are stale, repeated or reordered (ar ${thin})`, ["gcc", "ar"], (work) => {
    work.write(SOURCES);
    work.sh(`gcc -DN=7 -c left.c right.c; ar rcsD${thin} a left.o right.o`);
    const second = (members) => work.sh(`rm -f b; ar qcsD${thin} b ${members}`);
    second("left.o");
    assertOnly(explain(work), { kind: "stale-member", member: "right.o", after: "absent" });
    second("right.o left.o");
    assertOnly(explain(work), { kind: "member-order", after: "right.o, left.o" });
    if (thin) return;
    second("left.o right.o left.o");
    assertStringIncludes(assertOnly(explain(work), { member: "left.o" }).summary, "once more");
  });
}

toolTest("a change inside a member is placed in the archive's bytes", ["gcc", "ar"], (work) => {
  work.write(SOURCES);
  work.sh(`gcc -g -O1 -DN=1234 -c left.c right.c; ar rcsD a right.o left.o
    gcc -g -O1 -DN=1235 -c left.c; ar rcsD b right.o left.o`);
  const expected = { kind: "content", member: "left.o", symbol: "left", source: "left.c:2" };
  const { ranges } = assertOnly(explain(work), expected);
  assertEquals(work.read("a")[ranges.before.offset], 1234 % 256);
  assertEquals(work.read("b")[ranges.after.offset], 1235 % 256);
});

toolTest("an object that calls another function differs in that relocation", ["gcc"], (work) => {
  work.write(SOURCES);
  work.sh("gcc -O1 -DN=9 -c -o a left.c; gcc -O1 -DN=9 -Dright=wrong -c -o b left.c");
  const [{ kind, symbol, relocation }] = explain(work).findings;
  assertEquals([kind, symbol, relocation.type], ["reference", "left", "R_X86_64_PLT32"]);
  assertEquals([relocation.before, relocation.after], ["right-0x4", "wrong-0x4"]);
});

toolTest("PE: the time is the cause, and CheckSum follows", [MINGW], (work) => {
  work.write(SOURCES);
  const link = (time, n, order, out) =>
    work.sh(`SOURCE_DATE_EPOCH=${time} ${MINGW} -O1 -DN=${n} -c left.c right.c
      SOURCE_DATE_EPOCH=${time} ${MINGW} -shared -o x.dll ${order}; mv x.dll ${out}`);
  link(1000000000, 1234, "left.o right.o", "a");
  link(1000000060, 1234, "left.o right.o", "b");
  assertOnly(explain(work), {
    kind: "timestamp",
    field: "COFF header TimeDateStamp",
    after: "1000000060 (2001-09-09 01:47:40 UTC)",
    consequences: ["optional header CheckSum"],
  });
  link(1000000000, 1235, "right.o left.o", "b");
  assertOnly(explain(work), { kind: "content", symbol: "left" });
});

toolTest("PE: the PDB's path is the cause, and its GUID follows", ["clang", "lld-link"], (work) => {
  work.useCase("pe-pdb-path");
  work.sh(`for out in a b; do mkdir dir$out; (cd dir$out; cp ../entry.obj .
    lld-link /entry:entry /subsystem:console /debug /Brepro /out:app.exe entry.obj; cp app.exe ../$out); done`);
  const found = assertOnly(explain(work), { kind: "build-path", after: work.path("dirb/app.pdb") });
  assert(found.consequences.some((name) => name.endsWith("PDB GUID")));
});

toolTest("Mach-O: the time and path of a stab are two causes", ["clang", "ld64.lld-14"], (work) => {
  work.useCase("macho-oso");
  work.sh(`mkdir other; cp *.o other; touch -d @1000000000 other/*.o
    ${LD64} -arch x86_64 -o lib left.o right.o; mv lib a
    cd other; ${LD64} -arch x86_64 -o lib left.o right.o; mv lib ../b`);
  assertEquals(explain(work).findings.map(({ kind, field }) => [kind, field]), [
    ["timestamp", "OSO stab left.o mtime"],
    ["build-path", "OSO stab left.o path"],
  ]);
});

toolTest("fat Mach-O: a change is named in its architecture", ["clang", "llvm-lipo-14"], (work) => {
  work.write(SOURCES);
  const slice = (arch, n, order) =>
    `clang --target=${arch}-apple-macos11 -O1 -DN=${n} -c left.c right.c
    ${LD64} -arch ${arch} -o lib ${order}; mv lib ${arch}`;
  const join = "llvm-lipo-14 -create x86_64 arm64 -output";
  work.sh(
    `${slice("x86_64", 1234, "left.o right.o")}; ${
      slice("arm64", 1234, "left.o right.o")
    }; ${join} a
    ${slice("x86_64", 1234, "right.o left.o")}; ${
      slice("arm64", 1235, "right.o left.o")
    }; ${join} b`,
  );
  const { member } = assertOnly(explain(work), { kind: "content", symbol: "_left" });
  assertMatch(member, /^(arm64|aarch64)$/);
});

toolTest("WebAssembly: a change is named by its function", ["clang", "wasm-ld"], (work) => {
  work.write(SOURCES);
  const link = (n, order, out) =>
    work.sh(`clang --target=wasm32 -O1 -DN=${n} -c left.c right.c
      wasm-ld --no-entry --export-all -o app ${order}; mv app ${out}`);
  link(1234, "left.o right.o", "a");
  link(1235, "left.o right.o", "b");
  assertOnly(explain(work), { kind: "content", section: "CODE", symbol: "left" });
  link(1234, "right.o left.o", "b");
  const { basis, unexplained } = explain(work);
  assert(basis === "located" && unexplained.some(({ section }) => section === "CODE"));
});

toolTest("an unknown architecture is located by symbol", ["powerpc-linux-gnu-gcc"], (work) => {
  work.write(SOURCES);
  const link = (n, order, out) =>
    work.sh(`powerpc-linux-gnu-gcc -O1 -DN=${n} -nostdlib -static -Wl,-e,left -o ${out} ${order}`);
  link(1234, "left.c right.c", "a");
  link(1235, "left.c right.c", "b");
  assertOnly(explain(work), { kind: "content", symbol: "left" });
  link(1234, "right.c left.c", "b");
  const explanation = explain(work);
  assertOnly(explanation, { kind: "bytes", section: ".text", symbol: "left" });
  assert(explanation.basis === "located" && explanation.unexplained[0].bytes > 0);
});

for (const format of ["binary", "ihex", "srec"]) {
  toolTest(`a date is found in a ${format} image`, ["arm-none-eabi-gcc"], (work) => {
    work.write({ "m.c": 'const char stamp[] = "fw " __DATE__;\nint start(void) { return 5; }\n' });
    const build = (time, out) =>
      `SOURCE_DATE_EPOCH=${time} arm-none-eabi-gcc -nostdlib -Wl,-e,start -o fw m.c
      arm-none-eabi-objcopy -O ${format} fw image; mv image ${out}`;
    work.sh(`${build(0, "a")}; ${build(1700000000, "b")}`);
    const explanation = explain(work);
    const { after, ranges } = assertOnly(explanation, { kind: "timestamp" });
    assertStringIncludes(after, "fw Nov 14 2023");
    assertStringIncludes(
      textAt(work.read("b"), ranges.after),
      format === "binary" ? "2023" : "3230",
    );
    assertEquals([explanation.basis, explanation.unexplained], ["located", []]);
  });
}

toolTest("a damaged file is compared as bytes, and the finding says why", ["gcc"], (work) => {
  work.write(SOURCES);
  work.sh("gcc -DN=1 -shared -o a left.c; head -c 5000 a > b");
  const { summary } = assertOnly(explain(work), { kind: "bytes", offset: 5000 });
  assertMatch(summary, /the second file is damaged \(Cannot read/);
});

toolTest("files for two architectures are not compared further", ["i686-linux-gnu-gcc"], (work) => {
  work.write(SOURCES);
  work.sh("gcc -c -o a right.c; i686-linux-gnu-gcc -c -o b right.c");
  assertOnly(explain(work), { kind: "file-format", after: "elf, i386, 32-bit, little-endian" });
});
