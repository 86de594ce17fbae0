import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { assertOnly, explain, faultsOf, textAt } from "../../testdata/difference.ts";
import { toolTest } from "../../testdata/support.ts";

const MAIN = "int main(void) { return 0; }\n";
const PRINTS = '#include <stdio.h>\nint main(void) { return puts(TEXT) + puts("after"); }\n';
/** Runs `command` in the folders `one` and `second-place`, and keeps each `app`. */
const inTwoPlaces = (command) =>
  `for pair in one:a second-place:b; do
    mkdir \${pair%:*} && cp *.c \${pair%:*}
    (cd \${pair%:*} && ${command} && cp app ../\${pair#*:})
  done`;

toolTest("a date is named with its symbol, both values and its bytes", ["gcc"], (work) => {
  work.write({ "m.c": `const char stamp[] = "made " __DATE__ " " __TIME__;\n${MAIN}` });
  work.sh("SOURCE_DATE_EPOCH=86400 gcc -o a m.c; SOURCE_DATE_EPOCH=1700000000 gcc -o b m.c");
  const [before, after] = ["made Jan  2 1970 00:00:00", "made Nov 14 2023 22:13:20"];
  const expected = { kind: "timestamp", section: ".rodata", symbol: "stamp", before, after };
  const { ranges, consequences } = assertOnly(explain(work), expected);
  assertEquals(textAt(work.read("a"), ranges.before), before);
  assertEquals(textAt(work.read("b"), ranges.after), after);
  assertEquals(consequences, ["build id"]);
});

toolTest("short strings in another order are no time", ["gcc"], (work) => {
  work.write({ "m.c": `_Alignas(4) const char names[] = "aa\\0f" T "\\0zz";\n${MAIN}` });
  work.sh(`gcc -DT='"f\\0dd"' -o a m.c; gcc -DT='"d\\0ee"' -o b m.c`);
  assertEquals(faultsOf(explain(work)).filter(({ kind }) => kind === "timestamp"), []);
});

toolTest("a time that is stored as a number is recognized", ["gcc"], (work) => {
  work.write({ "m.c": `const long built = T;\n${MAIN}` });
  work.sh("gcc -DT=1700000000 -o a m.c; gcc -DT=1700086400 -o b m.c");
  const before = "1700000000 (2023-11-14 22:13:20 UTC)";
  assertOnly(explain(work), { kind: "timestamp", symbol: "built", before });
  work.sh("gcc -DT=1000000000 -o a m.c; gcc -DT=1300000000 -o b m.c");
  assertOnly(explain(work), { kind: "content", symbol: "built" });
  const hints = { before: { clock: 1000000003 }, after: { clock: 1300000001 } };
  assertOnly(explain(work, hints), { kind: "timestamp", symbol: "built" });
});

for (const flags of ["", "-s -no-pie", "-fuse-ld=lld -Wl,-O2"]) {
  toolTest(`a longer __FILE__ is one finding (${flags})`, ["gcc", "ld.lld"], (work) => {
    work.write({ "m.c": PRINTS });
    work.sh(inTwoPlaces(`gcc -O1 -DTEXT=__FILE__ ${flags} -o app "$PWD/m.c"`));
    const explanation = explain(work);
    const [before, after] = [work.path("one/m.c"), work.path("second-place/m.c")];
    assertOnly(explanation, { kind: "build-path", section: ".rodata", before, after });
    assertEquals([explanation.findings.length, explanation.unexplained], [1, []]);
  });
}

for (
  const compiler of [
    "gcc -g3",
    "gcc -gdwarf-2 -O2",
    "gcc -g -gz -c",
    "clang -g",
    "gcc -g -gsplit-dwarf",
  ]
) {
  toolTest(`${compiler} records the directory in DW_AT_comp_dir`, ["gcc", "clang"], (work) => {
    work.write({ "m.c": PRINTS });
    work.sh(inTwoPlaces(`${compiler} -DTEXT='"hi"' -o app m.c`));
    const explanation = explain(work);
    const [before, after] = [work.path("one"), work.path("second-place")];
    assertOnly(explanation, { kind: "build-path", field: "DW_AT_comp_dir", before, after });
    assertEquals([explanation.findings.length, explanation.unexplained], [1, []]);
  });
}

toolTest("a path that follows its length is a path", ["gcc"], (work) => {
  work.write({
    "m.c": "const struct { char size, text[sizeof P - 1]; } counted = { sizeof P - 1, P };\n",
  });
  work.sh(inTwoPlaces(`gcc -DP="\\"$PWD\\"" -c -o app m.c`));
  assertOnly(explain(work), { kind: "build-path", symbol: "counted", before: work.path("one") });
});

toolTest("other debug information is named by its attribute", ["gcc"], (work) => {
  work.write({ "m.c": MAIN });
  work.sh("gcc -g -o a m.c; gcc -g -fno-common -o b m.c");
  assertOnly(explain(work), { kind: "debug-info", field: "DW_AT_producer" });
  work.sh("sed -i '1i /* moved down */' m.c; gcc -g -o b m.c");
  assertOnly(explain(work), {
    kind: "debug-info",
    field: "DW_AT_decl_line",
    before: "1",
    after: "2",
  });
});

toolTest("independent causes are separate findings", ["gcc"], (work) => {
  work.write({
    "m.c": `const char by[] = "built by " WHO " on " WHERE " at " __TIME__;
int answer(void) {
  return N;
}
${MAIN}`,
  });
  const build = (who, where, n, out) =>
    `SOURCE_DATE_EPOCH=${n} gcc -g -DWHO='"${who}"' -DWHERE='"${where}"' -DN=${n} -Wl,-rpath,/opt/${who} -o ${out} m.c`;
  work.sh(`${build("ann", "box1", 41, "a")}; ${build("robert", "ci-7", 42, "b")}`);
  const findings = faultsOf(explain(work));
  assertEquals(findings.map(({ kind, symbol, field }) => [kind, symbol ?? field]), [
    ["content", "answer"],
    ["runpath", "DT_RUNPATH"],
    ["timestamp", "by"],
    ["user-name", "by"],
    ["host-name", "by"],
  ]);
  assertEquals([findings[0].source, findings[0].before, findings[0].after], ["m.c:3", "29", "2a"]);
});

toolTest("dynamic tags are compared by value and order", ["gcc"], (work) => {
  work.write({ "m.c": MAIN });
  const link = (a, b) =>
    work.sh(`gcc -o a m.c -Wl,--no-as-needed ${a}; gcc -o b m.c -Wl,--no-as-needed ${b}`);
  link("-Wl,-rpath,/opt/lib", "");
  assertOnly(explain(work), { kind: "runpath", before: "/opt/lib", after: "absent" });
  link("", "-lm");
  assertOnly(explain(work), { kind: "needed-library", before: "absent", after: "libm.so.6" });
  link("-lm -lresolv", "-lresolv -lm");
  assertMatch(assertOnly(explain(work), { kind: "needed-library" }).after, /^libresolv.*libm/);
  link("-Wl,-z,execstack", "");
  assertOnly(explain(work), { kind: "header-field", field: "program header GNU_STACK flags" });
});

toolTest("a checksum is the cause only when nothing else differs", ["gcc", "objcopy"], (work) => {
  work.write({ "m.c": MAIN });
  work.sh("gcc -Wl,--build-id=uuid -o a m.c; gcc -Wl,--build-id=uuid -o b m.c");
  assertOnly(explain(work), { kind: "build-id", section: ".note.gnu.build-id" });
  work.sh(inTwoPlaces(`gcc -g -o app m.c && objcopy --only-keep-debug app app.debug &&
    objcopy -S --add-gnu-debuglink=app.debug app`));
  assertOnly(explain(work), {
    kind: "build-id",
    field: "debug link CRC",
    consequences: ["build id"],
  });
});

toolTest("a temporary object's name is found in its FILE symbol", ["gcc"], (work) => {
  work.useCase("temp-object-name");
  work.sh("gcc -o a main.o seven.s; gcc -o b main.o seven.s");
  const { before } = assertOnly(explain(work), { kind: "temporary-name", section: ".strtab" });
  assertMatch(before, /^cc\w{6}\.o$/);
});

toolTest("random section names are one finding", ["gcc"], (work) => {
  work.useCase("lto-random-sections");
  work.sh("for out in a b; do gcc -O1 -flto -r -o app left.o right.o; mv app $out; done");
  assertStringIncludes(
    assertOnly(explain(work), { kind: "random-section-name" }).after,
    ".gnu.lto_",
  );
});

toolTest("relocations in another order are told from other relocations", ["gcc"], (work) => {
  work.write({ "m.c": "static int x, y;\nint *p = &x, *q = &y;\n" });
  work.sh("gcc -shared -nostdlib -o a m.c");
  const table = parseInt(/\.rela\.dyn' at offset (\w+)/.exec(work.sh("readelf -r a"))[1]);
  const [original, swapped, other] = [work.read("a"), work.read("a"), work.read("a")];
  swapped.set(original.subarray(table, table + 24), table + 24);
  swapped.set(original.subarray(table + 24, table + 48), table);
  work.write({ b: swapped });
  const before = "R_X86_64_RELATIVE at p to x";
  assertOnly(explain(work), { kind: "entry-order", section: ".rela.dyn", before });
  other.set(original.subarray(table + 40, table + 48), table + 16);
  work.write({ b: other });
  const relocation = { offset: 0, type: "R_X86_64_RELATIVE", before: "x", after: "y" };
  assertOnly(explain(work), { kind: "reference", symbol: "p", relocation });
});

toolTest("stripping, and bytes after the last section, are said to be that", ["gcc"], (work) => {
  work.write({ "m.c": MAIN });
  work.sh("gcc -g -o a m.c; strip -o b a");
  assertStringIncludes(assertOnly(explain(work), { kind: "section" }).summary, "stripped");
  work.sh("cp a b; printf '\\1\\2\\3' >> b");
  const explanation = explain(work);
  const { ranges } = assertOnly(explanation, { kind: "extra-bytes", after: "01 02 03" });
  assertEquals(ranges.after, { offset: work.read("a").length, size: 3 });
  assertEquals(explanation.unexplained.map(({ bytes }) => bytes), [3]);
});

toolTest("symbols that come, go or change are named", ["gcc"], (work) => {
  work.write({ "m.c": "W int f(void) { return 1; }\nEXTRA\n" });
  const build = (flags, out) => work.sh(`gcc -shared -fPIC ${flags} -o ${out} m.c`);
  build("-DW= -DEXTRA=", "a");
  build("-DW= '-DEXTRA=int g(void) { return 2; }'", "b");
  assertOnly(explain(work), { kind: "symbol", symbol: "g", before: "absent" });
  build("'-DW=__attribute__((weak))' -DEXTRA=", "b");
  assert(assertOnly(explain(work), { kind: "symbol", symbol: "f" }).after.startsWith("weak"));
});

toolTest("findings and their places are bounded, and say what they leave out", ["gcc"], (work) => {
  const source = Array.from({ length: 90 }, (_, i) => `int f${i}(void) { return N + ${i}; }`);
  work.write({ "m.c": source.join("\n") });
  work.sh("gcc -c -DN=1 -o a m.c; gcc -c -DN=2 -o b m.c");
  const { findings } = explain(work);
  assertEquals([findings.length, findings.at(-1).sites.length], [20, 19]);
  assertEquals(findings.at(-1).summary, "71 more differences of this kind");
  assertEquals(findings.at(-1).subjects.length, 71);
});

toolTest("one directory is one finding, in strings and in debug information", ["gcc"], (work) => {
  const names = Array.from({ length: 30 }, (_, at) => `f${at}`);
  for (const name of names) work.write({ [`${name}.c`]: `const char *${name} = __FILE__;\n` });
  work.write({ "m.c": MAIN });
  work.sh(inTwoPlaces('gcc -g -o app "$PWD"/*.c'));
  const { summary, places, sites } = assertOnly(explain(work), { kind: "build-path" });
  assertStringIncludes(summary, `(${places} places)`);
  assert(places > names.length && sites.some(({ section }) => section.startsWith(".debug")));
});

toolTest("the directory in a Go program is one finding", ["go"], (work) => {
  work.write({
    "go.mod": "module app\n",
    "main.go": "package main\nfunc main() { other() }\n",
    "other.go": "package main\n//go:noinline\nfunc other() { println(1) }\n",
  });
  work.sh(`for pair in one:a a-place-with-a-much-longer-name:b; do
    mkdir \${pair%:*} && cp *.go go.mod \${pair%:*}
    (cd \${pair%:*} && GOCACHE="$OLDPWD/cache" go build -o ../\${pair#*:})
  done`);
  assertOnly(explain(work), { kind: "build-path", section: ".gopclntab" });
});
