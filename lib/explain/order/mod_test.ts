import { assert, assertEquals, assertMatch } from "@std/assert";
import { assertBenign, compile, reorder, whyNot } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";

const LINKERS = ["bfd", "gold", "lld", "mold"];
const TOOLS = ["g++", "ld.gold", "ld.lld", "mold"];

/** The only finding of a reordering that must be order-dependent and fully explained. */
function onlyFinding(work, command, inputs, other = undefined) {
  const result = reorder(work, command, inputs, other);
  assertEquals([result.verdict, result.findings.length, result.unexplained], [
    "order-dependent",
    1,
    [],
  ], `${command}\n${whyNot(result)}`);
  return result.findings[0];
}

function build(work, files, command) {
  work.write(files);
  work.sh(command);
  return Object.keys(files).filter((name) => /\.cc?$/.test(name)).map((name) =>
    name.replace(/\.cc?$/, ".o")
  );
}

toolTest("a weak winner names the call, both targets and the source line", TOOLS, (work) => {
  const objects = compile(work, "cases/weak-first-wins", "gcc -O1 -g -ffunction-sections -c *.c");
  for (
    const options of LINKERS.flatMap((
      linker,
    ) => [`-fuse-ld=${linker}`, `-fuse-ld=${linker} -s -Wl,--gc-sections`])
  ) {
    const { kind, symbol, relocation, inputs, subjects, source } = onlyFinding(
      work,
      `gcc ${options} {}`,
      objects,
    );
    assertEquals([kind, symbol, inputs, subjects], ["winning-definition", "main", [
      "board.o",
      "generic.o",
    ], ["tick_rate"]]);
    assertEquals(relocation, {
      offset: 5,
      type: "R_X86_64_PLT32",
      before: "tick_rate in board.o",
      after: "tick_rate in generic.o",
    });
    assertMatch(source, /^main\.c:\d+$/);
  }
  for (const options of ["-shared", "-r"]) {
    assertEquals(onlyFinding(work, `gcc ${options} {}`, ["board.o", "generic.o"]).subjects, [
      "tick_rate",
    ]);
  }
});

toolTest("weak definitions that do the same are no finding", TOOLS, (work) => {
  const weak = `int puts(const char *); __attribute__((weak)) int limit = 4;
    static __attribute__((noinline)) int say(int x) { return puts("hook") + x; }
    __attribute__((weak)) int hook(int x) { return say(x) * 2; }`;
  const files = {
    "a.c": `${weak} int b(void); int main(void) { return hook(limit) + b(); }`,
    "b.c": `int first = 7; ${weak} int b(void) { return hook(first); }`,
  };
  for (const flags of ["-O0", "-O2 -ffunction-sections -fdata-sections"]) {
    const objects = build(work, files, `gcc ${flags} -g -c *.c`);
    for (const linker of LINKERS) {
      assertBenign(work, `gcc -fuse-ld=${linker} -Wl,--gc-sections {}`, objects);
    }
  }
});

toolTest(
  "copies with equal code differ if what they reach in their own files does",
  TOOLS,
  (work) => {
    const reached = {
      "a string": (n) => [``, `return puts("unit ${n}");`],
      "a constant table": (n) => [`static const int table[] = { 1, 2, ${n} };`, `return table[x];`],
      "a helper's helper": (
        n,
      ) => [
        `static int g(int x) { return x + ${n}; } static int h(int x) { return g(x); }`,
        `return h(x);`,
      ],
      "a variable of the file": () => [`static int calls;`, `return calls += x;`],
    };
    for (const [what, parts] of Object.entries(reached)) {
      for (const kind of ["inline", "__attribute__((weak))"]) {
        const unit = (n, name) =>
          `extern "C" int puts(const char *); ${parts(n)[0]}
        ${kind} int f(int x) { ${parts(n)[1]} } int ${name}() { return f(1); }`;
        const objects = build(
          work,
          { "a.cc": unit(3, "main"), "b.cc": unit(4, "other") },
          "g++ -O0 -c *.cc",
        );
        assertEquals(
          onlyFinding(work, "g++ {}", objects).subjects,
          ["_Z1fi"],
          `${kind} and ${what}`,
        );
      }
    }
  },
);

toolTest(
  "an ODR violation comes first, and other differing copies are one finding",
  TOOLS,
  (work) => {
    const objects = build(work, {
      "same.h":
        "inline int one(int x) { return x * 3; }\ninline int two(int x) { return x * 5; }\n",
      "a.cc":
        '#include "same.h"\ninline int limit() { return 1; }\nint main() { return one(1) + two(2) + limit(); }',
      "b.cc":
        '#include "same.h"\n\ninline int limit() { return 2; }\nint b(int x) { return one(x) + two(x) + limit(); }',
    }, "g++ -g -O0 -c a.cc && g++ -g -O1 -fno-inline -fkeep-inline-functions -c b.cc");
    const { findings } = reorder(work, "g++ {}", objects);
    assertEquals(findings.map(({ subjects }) => subjects), [["_Z5limitv"], ["_Z3onei", "_Z3twoi"]]);
    assertMatch(findings[0].summary, /one-definition rule.* a\.cc:2 and at b\.cc:3/);
  },
);

toolTest("another archive's member is a winning definition, and an equal one is none", [
  ...TOOLS,
  "ar",
], (work) => {
  build(work, {
    "main.c": "int version(void); int main(void) { return version(); }",
    "old.c": "int version(void) { return 1; }",
    "new.c": 'int puts(const char *); int version(void) { return puts("2"); }',
  }, "gcc -O1 -c *.c && ar rcs libold.a old.o && ar rcs libnew.a new.o && cp libold.a libcopy.a");
  for (const linker of LINKERS) {
    const { kind, inputs, subjects } = onlyFinding(work, `gcc -fuse-ld=${linker} main.o {}`, [
      "libold.a",
      "libnew.a",
    ]);
    assertEquals([kind, inputs, subjects], ["winning-definition", [
      "libold.a(old.o)",
      "libnew.a(new.o)",
    ], ["version"]]);
  }
  assertEquals(reorder(work, "gcc main.o {}", ["libold.a", "libcopy.a"]).findings, []);
});

toolTest("constructors are compared by target, and priorities cure their order", TOOLS, (work) => {
  const unit = (name, priority) =>
    `int puts(const char *);
    __attribute__((constructor${priority})) static void start_${name}(void) { puts("${name}"); }`;
  const files = (first, second) => ({
    "a.c": `${unit("a", first)} int main(void) { return 0; }`,
    "b.c": unit("b", second),
  });
  for (const linker of LINKERS) {
    const { kind, section, relocation } = onlyFinding(
      work,
      `gcc -fuse-ld=${linker} -s {}`,
      build(work, files("", ""), "gcc -O1 -c *.c"),
    );
    assertEquals([kind, section, relocation.before, relocation.after], [
      "constructor-order",
      ".init_array",
      "start_a in a.o",
      "start_b in b.o",
    ]);
    assertBenign(
      work,
      `gcc -fuse-ld=${linker} {}`,
      build(work, files("(101)", "(102)"), "gcc -O1 -c *.c"),
    );
  }
});

const entry = (section, value) =>
  `__attribute__((used, section("${section}"))) static const int entry = ${value};`;

toolTest(
  "a section is a table if something walks it, and may be one if nothing names it",
  TOOLS,
  (work) => {
    const files = (main) => ({
      "a.c": `${entry("set", 1)} ${main}`,
      "b.c": `${entry("set", 2)} int b(void) { return 1; }`,
    });
    for (const linker of LINKERS) {
      const walked = files(
        "extern const int __start_set[]; int main(void) { return __start_set[0]; }",
      );
      assertEquals(
        onlyFinding(work, `gcc -fuse-ld=${linker} {}`, build(work, walked, "gcc -c *.c")).kind,
        "table-order",
      );
      const unused = build(work, files("int main(void) { return 0; }"), "gcc -c *.c");
      assertEquals(reorder(work, `gcc -fuse-ld=${linker} {}`, unused).verdict, "undetermined");
    }
  },
);

toolTest("a table between markers in objects is found", ["gcc"], (work) => {
  build(work, {
    "begin.c":
      '__attribute__((section("set"))) const int first[0]; const int *next = first; int main(void) { return *next; }',
    "a.c": entry("set", 1),
    "b.c": entry("set", 2),
  }, "gcc -c *.c");
  assertEquals(onlyFinding(work, "gcc begin.o {}", ["a.o", "b.o"]).kind, "table-order");
});

toolTest(
  "a script's table is found inside another section, and outside its own",
  ["gcc", "ld.lld"],
  (work) => {
    const objects = build(work, {
      "a.c": `${
        entry(".rodata.cmd", 1)
      } extern const int from[], to[]; const int k = 5; int _start(void) { return *from + (to - from); }`,
      "b.c": `${entry(".rodata.cmd", 2)} const int j = 6;`,
    }, "gcc -fno-pic -c *.c");
    for (
      const body of [
        ".rodata : { from = .; KEEP(*(.rodata.cmd)) to = .; *(.rodata) }",
        "from = .; .cmd : { KEEP(*(.rodata.cmd)) } to = .; .rodata : { *(.rodata) }",
      ]
    ) {
      work.write({
        "app.ld": `ENTRY(_start) SECTIONS { . = 0x10000; .text : { *(.text) } ${body} }`,
      });
      for (const linker of ["ld", "ld.lld"]) {
        assertEquals(
          onlyFinding(work, `${linker} -T app.ld {}`, objects).kind,
          "table-order",
        );
      }
    }
  },
);

toolTest(
  "sections that the compiler named are a table only if the script picks them",
  ["gcc"],
  (work) => {
    const objects = build(work, {
      "a.c":
        "const int command_a = 1, other = 2; extern const int from[], to[]; int _start(void) { return *from + (to - from); }",
      "b.c": "const int command_b = 3, unused = 4;",
    }, "gcc -fno-pic -fdata-sections -c *.c");
    const script = (pattern) =>
      `ENTRY(_start) SECTIONS { .text : { *(.text) from = .; *(${pattern}) to = .; *(.rodata*) } }`;
    work.write({ "picked.ld": script(".rodata.command_*"), "all.ld": script(".rodata*") });
    assertEquals(onlyFinding(work, "ld -T picked.ld {}", objects).kind, "table-order");
    // Nothing but the bounds leads to any of these constants, and the program reads the first.
    assertEquals(reorder(work, "ld -T all.ld {}", objects).verdict, "undetermined");
    work.write({ "user.c": "extern const int other; int user(void) { return other; }" });
    work.sh("gcc -fno-pic -c user.c");
    assertBenign(work, "ld -T all.ld user.o {}", objects);
  },
);

toolTest("variables between script symbols are undetermined, not a table", ["gcc"], (work) => {
  const unit = (name) =>
    `__attribute__((section(".fast"))) int ${name} = 1; int get_${name}(void) { return ${name}; }`;
  const objects = build(work, {
    "a.c": `${unit("a")} extern char fast_from[]; int _start(void) { return *fast_from; }`,
    "b.c": unit("b"),
    "app.ld": "ENTRY(_start) SECTIONS { .text : { *(.text) } .fast : { fast_from = .; *(.fast) } }",
  }, "gcc -fno-pic -c *.c");
  const { verdict, unexplained } = reorder(work, "ld -T app.ld {}", objects);
  assertEquals([verdict, unexplained.map(({ section, bytes }) => [section, bytes])], [
    "undetermined",
    [[".fast", 8]],
  ]);
});

toolTest(
  "a pointer into a copy that one order discards is never a pass",
  ["as", "ld.lld"],
  (work) => {
    const copy = '.section .text.f,"axG",@progbits,f,comdat\n.weak f\nf: nop\n.Linside: ret\n';
    work.write({ "a.s": `${copy}.data\n.globl p\np: .quad .Linside\n`, "b.s": copy });
    work.sh("as a.s -o a.o && as b.s -o b.o");
    const { verdict, unexplained } = reorder(work, "ld.lld --noinhibit-exec -e f {}", [
      "a.o",
      "b.o",
    ]);
    assertEquals([verdict, unexplained.map(({ section }) => section)], ["undetermined", [".data"]]);
  },
);

toolTest("the order of DT_NEEDED is meaning", ["gcc"], (work) => {
  build(work, {
    "main.c": "int a(void), b(void); int main(void) { return a() + b(); }",
    "a.c": "int a(void) { return 1; }",
    "b.c": "int b(void) { return 2; }",
  }, "gcc -c main.c && gcc -shared a.c -o liba.so && gcc -shared b.c -o libb.so");
  const { kind, before, after } = onlyFinding(work, "gcc main.o {}", ["liba.so", "libb.so"]);
  assertEquals([kind, before, after], ["table-order", "liba.so", "libb.so"]);
});

toolTest("two causes are two findings", TOOLS, (work) => {
  const unit = (n) =>
    `int puts(const char *); __attribute__((weak)) int rate(void) { return ${n}; }
    __attribute__((constructor)) static void start(void) { puts("${n}"); }`;
  const objects = build(work, {
    "a.c": `${unit(1)} int main(void) { return rate(); }`,
    "b.c": unit(2),
  }, "gcc -O1 -c *.c");
  const { findings, movedSymbols } = reorder(work, "gcc {}", objects);
  assertEquals(findings.map(({ kind }) => kind), ["winning-definition", "constructor-order"]);
  assert(movedSymbols > 0);
});

toolTest("an alias of a bound marks the table of that bound", ["gcc", "ld.lld"], (w) => {
  w.write({
    "main.c": `extern const int first[], last[];
      int sum(void) { int n = 0; for (const int *p = first; p < last; p++) n = 3 * n + *p; return n; }
      const char *name(void) { return "another constant"; }`,
    "part0.c": "const int entry0 = 13;",
    "part1.c": "const int entry1 = 11;",
    "link.ld": `SECTIONS {
        .text : { *(.text*) }
        .rodata : { begin = .; *part?.o(.rodata*) end = .; *(.rodata*) }
        .data : { *(.data*) }
      }
      first = begin; last = ABSOLUTE(end);`,
  });
  w.sh("gcc -O1 -fno-pic -c main.c part0.c part1.c");
  for (const linker of ["ld", "ld.lld"]) {
    const { findings } = reorder(w, `${linker} -e sum -T link.ld main.o {}`, [
      "part0.o",
      "part1.o",
    ]);
    assertEquals(findings.map(({ kind }) => kind), ["table-order"], linker);
  }
});
