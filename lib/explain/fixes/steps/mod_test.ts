/** The fix that each kind of step gets, and that it works in a real build. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { build, faults } from "../../../../testdata/experiment_support.ts";
import { toolTest } from "../../../../testdata/support.ts";

const SOURCES = {
  "a.c": "static int twice(int n) { return 2 * n; }\nint a(int n) { return twice(n); }\n",
  "main.c": "int a(int);\nint main(int n, char **v) { return a(n); }\n",
  "main.f90": "program sums\n  write (*, *) 2 + 3\nend program\n",
  "file.c": "const char *file = __FILE__;\n",
  "stamp.c": "const char *stamp = __TIMESTAMP__;\n",
  "keys.pl": "my %names = map { $_ => 1 } 'a' .. 'p';\nprint join(' ', keys %names), qq(\\n);\n",
  "inputs/a": "",
  "inputs/b": "",
};

const MAP = "-ffile-prefix-map=$(CURDIR)=.";

/** The factor, the recipe for `out`, the fix's text, and whether the fix is verified. */
const RECIPES = {
  "__FILE__ under a map for debug information only": [
    "path",
    "gcc -fdebug-prefix-map=$(CURDIR)=. -c $(CURDIR)/file.c -o out",
    /^add -ffile-prefix-map=\$\(CURDIR\)=\. to the compiler's flags/,
  ],
  "Clang, which runs itself": ["path", "clang -g main.c a.c -o out", /-ffile-prefix-map/],
  "gfortran with debug information": [
    "path",
    "gfortran -g -c $(CURDIR)/main.f90 -o out",
    /relative paths.*gfortran.*-ffile-prefix-map.*FFLAGS/,
  ],
  "split DWARF in two objects": [
    "path",
    ["main", "a"].map((name) => `gcc -g -gsplit-dwarf ${MAP} -c ${name}.c -o $(CURDIR)/${name}.o`)
      .join("\n\t") + "\n\tar rcD out main.o a.o",
    /^give the compiler relative paths, since no prefix map reaches split DWARF$/,
  ],
  ThinLTO: ["path", `clang -flto=thin ${MAP} -c $(CURDIR)/a.c -o out`, /relative paths.*ThinLTO$/],
  "the folder of coverage data": [
    "path",
    `gcc --coverage ${MAP} -c a.c -o out`,
    /-fprofile-dir=\./,
  ],
  "a macro with the directory": [
    "path",
    `gcc ${MAP} '-D__FILE__="$(CURDIR)"' -w -c file.c -o out`,
    /^the macro __FILE__ holds the directory/,
    false,
  ],
  "a run path": ["path", "gcc main.c a.c -Wl,-rpath,$(CURDIR)/lib -o out", /\$ORIGIN/],
  "the stamp of coverage data": ["clock", "gcc --coverage -c a.c -o out", /-frandom-seed=\$@/],
  "gcc's LTO sections": ["rerun", "gcc -flto -c a.c -o out", /-frandom-seed=\$@/],
  "a random build id": ["rerun", "gcc main.c a.c -Wl,--build-id=uuid -o out", /--build-id=sha1/],
  "Perl's hashes": ["rerun", "perl keys.pl > out", /PERL_HASH_SEED=0/],
  date: ["clock", "date +%F > out", /date -u -d "@\$\(SOURCE_DATE_EPOCH\)" \+%F/],
  "the date of a file": ["input-metadata", "date -r a.c +%F > out", /date -u -d "@/],
  "a fixed time as a local one": ["timezone", "date -d @1710046800 +%F > out", /UTC: date -u$/],
  "__TIMESTAMP__, for which gcc ignores SOURCE_DATE_EPOCH": [
    "input-metadata",
    "gcc -c stamp.c -o out",
    /^remove __TIMESTAMP__(?!.*SOURCE_DATE_EPOCH)/,
    false,
  ],
  "times in an archive": ["input-metadata", "ar rcU out a.c", /modifier D/],
  "uname -a": ["kernel", "uname -a > out", /uname -sm/],
  "an unsorted listing": [
    "readdir",
    "find inputs -type f > out",
    /find ... \| LC_ALL=C sort/,
    false,
  ],
};

for (const [name, [factor, recipe, text, verified = true]] of Object.entries(RECIPES)) {
  toolTest(`the fix for ${name}`, ["make", recipe.split(" ")[0]], async (w) => {
    w.write({ ...SOURCES, Makefile: `out:\n\t${recipe}\n` });
    const [result] = await build(w, "make", ["out"], { vary: [factor] });
    const findings = faults(result);
    assert(findings.length > 0, "Nothing differs");
    for (const { fix } of findings) {
      assertMatch(fix.text, text);
      assertEquals(fix.verified, verified, fix.text);
    }
  });
}

toolTest("a deliberate setting is to be declared, not unset", ["make"], async (w) => {
  w.write({ Makefile: "out:\n\techo mode $(MODE) > out\n" });
  const options = { vary: ["env:MODE"], environment: { MODE: "release" } };
  const [{ findings: [{ fix }] }] = await build(w, "make", ["out"], options);
  assertMatch(fix.text, /^(?!.*unset).*--declare MODE/);
  assertEquals([fix.verified, fix.command], [false, undefined]);
});
