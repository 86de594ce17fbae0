import { assertEquals } from "@std/assert";
import { reorder } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";

toolTest("the attributes of ARM objects at two levels are a note", ["clang", "ld.lld"], (w) => {
  w.write({ "a.c": "int a(void) { return 1; }", "b.c": "int b(void) { return 2; }" });
  w.sh("clang -target thumbv7m-none-eabi -O0 -c a.c; clang -target thumbv7m-none-eabi -Os -c b.c");
  const verdicts = ["-e a", "-r"].map((flag) =>
    reorder(w, `ld.lld ${flag} {}`, ["a.o", "b.o"]).verdict
  );
  assertEquals(verdicts, ["equivalent", "undetermined"]);
});

toolTest(
  "an import that one file calls and one only names is a note",
  ["x86_64-w64-mingw32-gcc"],
  (w) => {
    const declared = "char *getenv(const char *);";
    w.write({
      "a.c": `${declared} int main(void) { return !getenv("A"); }`,
      "b.c": `${declared} void *reader; void set(void) { reader = getenv; }`,
    });
    w.sh("x86_64-w64-mingw32-gcc -O1 -c a.c b.c");
    const { verdict, findings } = reorder(w, "x86_64-w64-mingw32-gcc {}", ["a.o", "b.o"]);
    assertEquals([verdict, findings.map(({ symbol }) => symbol)], ["equivalent", ["getenv"]]);
  },
);

toolTest("the lists of libraries that clang leaves for lld are a note", ["clang"], (w) => {
  const source = (name, libraries) =>
    `${libraries.map((each) => `#pragma comment(lib, "${each}")\n`).join("")}
    static int own; int *${name} = &own;`;
  w.write({ "a.c": source("a", ["m", "rt"]), "b.c": source("b", ["rt"]) });
  w.sh("clang -c a.c b.c");
  const { verdict, findings } = reorder(w, "ld -shared {}", ["a.o", "b.o"]);
  assertEquals([verdict, findings.map(({ section }) => section)], ["equivalent", [".deplibs"]]);
});
