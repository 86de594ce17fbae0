/** Benign reorderings on x86-64 keep the digest, whatever the linker and its options. */
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { assertBenign, compile, evidenceOf, formOf } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { canonicalize, listing } from "../mod.ts";

const LINKERS = { bfd: "ld.bfd", gold: "ld.gold", lld: "ld.lld", mold: "mold" };
const RELR = {
  bfd: "-z,pack-relative-relocs",
  lld: "--pack-dyn-relocs=relr",
  mold: "-z,pack-relative-relocs",
};
const SQLITE = "/usr/lib/x86_64-linux-gnu/libsqlite3.a";
const LIBCRYPTO = "/usr/lib/x86_64-linux-gnu/libcrypto.a";

for (const [linker, program] of Object.entries(LINKERS)) {
  const gcc = `gcc -fuse-ld=${linker}`;

  toolTest(`${linker}: every kind of output is layout-only`, ["gcc", program], (work) => {
    const flags = "-O2 -g -fPIC -ffunction-sections -fdata-sections -fno-inline -fno-ipa-icf";
    const objects = compile(work, "programs/hosted", `gcc ${flags} -c *.c`);
    for (
      const options of [
        "",
        "-no-pie -s",
        "-static -s",
        "-shared -Wl,--hash-style=both",
        "-Wl,--emit-relocs",
      ]
    ) {
      assertBenign(work, `${gcc} ${options} {}`, objects);
    }
    if (RELR[linker]) assertBenign(work, `${gcc} -Wl,${RELR[linker]} {}`, objects);
    const folding = linker === "bfd" ? "" : ",--icf=all";
    const { before } = assertBenign(work, `${gcc} -Wl,--gc-sections${folding} {}`, objects);
    const twins = [...before.entries.keys()].filter((key) => key.endsWith("_twin"));
    assertEquals(twins.length, linker === "bfd" ? 2 : 1);
  });

  toolTest(
    `${linker}: commons and compressed DWARF 4 are layout-only`,
    ["gcc", program],
    (work) => {
      const objects = compile(work, "programs/hosted", "gcc -O0 -gdwarf-4 -gz -fcommon -c *.c");
      assertBenign(work, `${gcc} -Wl,--compress-debug-sections=zlib {}`, objects);
      assertBenign(work, `${gcc} -s {}`, objects);
    },
  );

  toolTest(`${linker}: equal COMDAT copies are one atom`, ["g++", program], (work) => {
    const objects = compile(work, "cases/benign-templates", "g++ -O0 -g -c *.cc");
    assertBenign(work, `g++ -fuse-ld=${linker} {}`, objects);
    assertBenign(work, `g++ -fuse-ld=${linker} -s -Wl,--gc-sections {}`, objects);
  });

  toolTest(`${linker}: -r is layout-only`, ["gcc", program], (work) => {
    // mold 1.10 leaves the wrong string offsets in the DWARF of a -r output.
    const debug = linker === "mold" ? "" : "-g -fcommon";
    const objects = compile(work, "cases/link-order", `gcc -O2 ${debug} -c *.c`);
    assertBenign(work, `${gcc} -r {}`, objects);
  });

  toolTest(`${linker}: SQLite is layout-only`, ["gcc", program, SQLITE], (work) => {
    const objects = compile(work, "cases/real-sqlite", "bash setup.sh");
    assertBenign(work, `${gcc} {} -lm`, objects);
  });

  toolTest(`${linker}: libcrypto is layout-only`, ["gcc", program, LIBCRYPTO], (work) => {
    const objects = compile(work, "cases/real-libcrypto", "bash setup.sh");
    assertBenign(work, `${gcc} -shared -Wl,-Bsymbolic {}`, objects);
  });
}

toolTest("packed relocations and split DWARF are layout-only", ["gcc", "ld.lld"], (work) => {
  const objects = compile(work, "programs/hosted", "gcc -O2 -g -gsplit-dwarf -fPIC -c *.c");
  for (const packing of ["android", "android+relr,--use-android-relr-tags"]) {
    assertBenign(work, `gcc -shared -fuse-ld=lld -Wl,--pack-dyn-relocs=${packing} {}`, objects);
  }
});

toolTest("the digest ignores directories, file names and archives", ["gcc", "ar"], (work) => {
  const objects = compile(work, "cases/link-order", "gcc -O1 -c *.c");
  const { digest } = formOf(work, "gcc {}", objects);
  work.sh(`mkdir 'a (b)' && cp left.o 'a (b)/é.o' && cp right.o other.o && ar rcsT thin.a other.o`);
  assertEquals(formOf(work, "gcc {}", ["main.o", "'a (b)/é.o'", "thin.a"]).digest, digest);
});

toolTest("two archive members of one name are told apart", ["gcc", "ar", "ld.lld"], (work) => {
  const unit = (name, value) =>
    `static int n = ${value}; int *${name}_p = &n; int ${name}(void) { return n++; }`;
  work.write({
    "main.c":
      "int one(void), two(void), extra(void); int main(void) { return one() + two() + extra(); }",
    "extra.c": unit("extra", 3),
    "one/util.c": unit("one", 1),
    "two/util.c": unit("two", 2),
  });
  work.sh(
    "gcc -O1 -c main.c extra.c; for d in one two; do gcc -O1 -c $d/util.c -o $d/util.o; done",
  );
  work.sh("ar qcs libutil.a one/util.o two/util.o");
  for (const linker of ["bfd", "lld"]) {
    assertBenign(work, `gcc -fuse-ld=${linker} {} libutil.a`, ["main.o", "extra.o"]);
  }
});

toolTest("--wrap and --defsym are followed", ["gcc", "ld.lld"], (work) => {
  work.write({
    "a.c": "int f(void), alias(void); int main(void) { return f() + alias(); }",
    "b.c": "int f(void) { return 1; }",
    "c.c": "int __real_f(void); int __wrap_f(void) { return __real_f() * 3; }",
  });
  work.sh("gcc -O1 -c *.c");
  for (const linker of ["bfd", "lld"]) {
    assertBenign(work, `gcc -fuse-ld=${linker} -Wl,--wrap=f,--defsym=alias=main {}`, [
      "a.o",
      "b.o",
      "c.o",
    ]);
  }
});

toolTest("without a map, the inputs are found by their bytes", ["gcc", "ld.lld"], (work) => {
  const objects = compile(work, "programs/firmware", "gcc -O2 -fPIC -c a.c b.c");
  const evidence = evidenceOf(work, "ld.lld -shared {}", objects);
  const guessed = canonicalize({ ...evidence, map: undefined });
  assertEquals(guessed.unexplained, []);
  assertEquals(guessed.digest, canonicalize(evidence).digest);
});

toolTest("an input that is gone is unexplained, by name", ["gcc"], (work) => {
  const evidence = evidenceOf(work, "gcc {}", compile(work, "cases/link-order", "gcc -O1 -c *.c"));
  const readInput = (path) => path === "left.o" ? undefined : evidence.readInput(path);
  const { unexplained } = canonicalize({ ...evidence, readInput });
  assert(
    unexplained.some(({ section, reason }) => section === ".text" && reason.includes("left.o")),
  );
});

toolTest("equal forms have equal listings, which name targets", ["gcc"], (work) => {
  const { before, after } = assertBenign(
    work,
    "gcc {}",
    compile(work, "cases/benign-bfd", "gcc -O2 -fcommon -c *.c"),
  );
  const text = [...listing(before)].join("\n");
  assertEquals(text, [...listing(after)].join("\n"));
  assertStringIncludes(text, 'R_X86_64_64 -> "fatal write error" via R_X86_64_RELATIVE');
});

toolTest("DWARF may point to a string that was collected", ["clang-19", "ld.lld", "mold"], (w) => {
  const source = (name) =>
    `const char *${name}_dead(void) { return "gone from ${name}"; }
    const char *${name}(void) { return "kept in ${name}"; }`;
  w.write({ "a.c": source("a"), "b.c": source("b") });
  w.sh("clang-19 -O1 -g -ffunction-sections -c a.c b.c");
  for (const linker of ["ld.lld", "mold"]) {
    assertBenign(w, `${linker} --gc-sections -e a -u b {}`, ["a.o", "b.o"]);
  }
});
