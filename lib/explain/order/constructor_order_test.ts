import { assertEquals, assertNotEquals, assertStringIncludes } from "@std/assert";
import { formOf, reorder } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";

const STARTS = "__attribute__((constructor)) static void start(void)";
const ENDS = "__attribute__((destructor)) static void end(void)";
const PRINT = 'extern "C" int puts(const char *), printf(const char *, ...);';
const CONFIG = "struct Config { int port, uses; Config(); }; Config &config();";
const SINGLETON = `${CONFIG} volatile int seed = 80; Config::Config() : port(seed), uses(0) {}
  Config &config() { static Config it; return it; }`;
const FAILS = ["order-dependent", "undetermined"];

/** By name: the accepted verdicts, what is shared, and the sources of a.o, b.o and main.o. */
const PROGRAMS = {
  "a read through a call": [
    ["order-dependent"],
    "base",
    "int seed(); int base = seed();",
    "int after(int); int admin = after(1);",
    "extern int base; int seed() { return 8; } int after(int n) { return base + n; }",
  ],
  "neighbours in one section": [
    ["equivalent"],
    undefined,
    `void left(); ${STARTS} { left(); }`,
    `void right(); ${STARTS} { right(); }`,
    "static volatile int l, r; void left() { l = l + 1; } void right() { r = r + 2; }",
  ],
  "two readers": [
    ["equivalent"],
    undefined,
    "extern int limit; int a = limit + 1;",
    "extern int limit; int b = limit + 2;",
    "int limit = 3;",
  ],
  "two ways to print": [
    ["order-dependent"],
    "puts",
    `${PRINT} ${STARTS} { puts("a"); }`,
    `${PRINT} ${STARTS} { printf("%d", 2); }`,
  ],
  "destructors that print": [
    ["order-dependent"],
    "puts",
    `${PRINT} static struct A { ~A() { puts("a"); } } a;`,
    `${PRINT} static struct B { ~B() { puts("b"); } } b;`,
  ],
  "a constructor and a destructor that print": [
    ["equivalent"],
    undefined,
    `${PRINT} ${STARTS} { puts("a"); }`,
    `${PRINT} static struct B { ~B() { puts("b"); } } b;`,
  ],
  "destructor functions": [
    ["order-dependent"],
    "count",
    `extern int count; ${ENDS} { count *= 2; }`,
    `extern int count; ${ENDS} { count += 3; }`,
    "int count;",
  ],
  "a pointer with an initial value": [
    FAILS,
    "value",
    `extern int *pointer; ${STARTS} { *pointer = 4; }`,
    "extern int value; int copy = value;",
    "int value; int *pointer = &value;",
  ],
  "a virtual call": [
    FAILS,
    "count",
    `struct Base { virtual void run(); }; extern Base *one; ${STARTS} { one->run(); }`,
    "extern int count; int copy = count;",
    `struct Base { virtual void run(); }; int count; void Base::run() { count++; }
      Base it, *one = &it;`,
  ],
  "a block of the heap": [
    FAILS,
    "block",
    `extern int *block; ${STARTS} { *block *= 2; }`,
    `extern int *block; ${STARTS} { *block += 3; }`,
    "int *block; __attribute__((constructor(200))) static void make() { block = new int(1); }",
  ],
  "a hook that main sets for a destructor": [
    FAILS,
    "count",
    `extern void (*hook)(); ${ENDS} { hook(); }`,
    `extern int count; int last; ${ENDS} { last = count; }`,
    "int count; void (*hook)(); static void bump() { count++; } void set() { hook = bump; }",
  ],
  "a singleton that is read": [
    ["equivalent"],
    undefined,
    `${CONFIG} int a = config().port;`,
    `${CONFIG} int b = config().port + 1;`,
    SINGLETON,
  ],
  "a singleton that is changed": [
    FAILS,
    "_ZZ6configvE2it",
    `${CONFIG} int a = config().uses++;`,
    `${CONFIG} int b = config().uses++;`,
    SINGLETON,
  ],
  "a counter beside a singleton": [
    FAILS,
    "calls",
    "int next(); int a = next();",
    "int next(); int b = next();",
    `volatile int on = 1; int calls;
      int next() { if (on) { static int start = on; return start + calls++; } return 0; }`,
  ],
  "a static that its first caller decides": [
    FAILS,
    "_ZZ5firstiE4kept",
    "int first(int); int a = first(1);",
    "int first(int); int b = first(2);",
    "int first(int n) { static int kept = n; return kept; }",
  ],
};

/** Programs that need the C++ library's headers, which take long to compile. */
const LIBRARY_PROGRAMS = {
  "streams and strings of their own": [
    ["equivalent"],
    undefined,
    '#include <iostream>\nstd::string a = "too long for the buffer inside a string";',
    "#include <iostream>\nstd::string b(40, 'b');",
  ],
};

function check(work, compiler, flags, link, programs) {
  const wrong = [];
  for (const [name, [verdicts, shared, a, b, rest = ""]] of Object.entries(programs)) {
    work.write({ "a.cc": a, "b.cc": b, "main.cc": `${rest}\nint main() {}` });
    work.sh(`${compiler} ${flags} -c a.cc b.cc main.cc`);
    const { verdict, findings } = reorder(work, `${link} {}`, ["main.o", "a.o", "b.o"]);
    const said = `${name}: ${verdict}, ${findings.map(({ summary }) => summary).join("\n")}`;
    const names = findings.flatMap((finding) => finding.shared ?? []);
    const isNamed = shared ? names.includes(shared) : names.length === 0;
    if (!verdicts.includes(verdict) || !isNamed) wrong.push(said);
  }
  assertEquals(wrong, []);
}

toolTest("constructors are judged by what they share", ["g++"], (work) => {
  check(work, "g++", "-O2", "g++", PROGRAMS);
});

const SAMPLE = Object.fromEntries(
  Object.entries(PROGRAMS).filter(([name]) =>
    /through a call|destructors that|singleton/.test(name)
  ),
);

for (
  const [compiler, flags, link] of [
    ["g++", "-O0 -fPIC", "g++"],
    ["x86_64-w64-mingw32-g++", "-O2", "x86_64-w64-mingw32-g++"],
    ["aarch64-linux-gnu-g++", "-O2 -fPIC", "ld.lld -shared"],
    ["arm-none-eabi-g++", "-O2 -fPIC", "ld.lld -shared"],
    ["clang++", "-O2 -fPIC --target=riscv64-linux-gnu -mno-relax", "ld.lld -shared"],
    ["clang++", "-O1 -fPIC --target=i686-linux-gnu", "ld.lld -shared"],
  ]
) {
  toolTest(`constructors of ${compiler} ${flags}`, [compiler, link.split(" ")[0]], (work) => {
    check(work, compiler, flags, link, SAMPLE);
  });
}

toolTest("the C++ library counts alike when it is linked statically", ["g++"], (work) => {
  for (const link of ["g++", "g++ -static"]) check(work, "g++", "-O1", link, LIBRARY_PROGRAMS);
});

toolTest("a finding names both constructors and the way to the variable", ["g++"], (work) => {
  const [, , a, b, rest] = PROGRAMS["a read through a call"];
  work.write({ "a.cc": a, "b.cc": b, "main.cc": `${rest}\nint main() {}` });
  work.sh("g++ -O2 -c a.cc b.cc main.cc");
  const [finding] = reorder(work, "g++ {}", ["main.o", "a.o", "b.o"]).findings;
  assertEquals(
    finding.summary,
    "admin's initializer in b.o reads base through _Z5afteri; a.o sets it",
  );
  assertEquals([finding.shared, finding.pairs], [["base"], [["a.o", "b.o"]]]);
  assertEquals(
    finding.chains.map(({ start, steps }) => [start, ...steps.map(({ symbol }) => symbol)]),
    [
      ["the initializers of b.cc in b.o", "_Z5afteri", "base"],
      ["the initializers of a.cc in a.o", "base"],
    ],
  );
  assertStringIncludes(finding.fix.text, "--allow constructor-order:base");
});

toolTest("the order of ifunc resolvers is hashed only where they share state", ["gcc"], (work) => {
  const source = (name, body) =>
    `extern int features; static int one(void) { return 1; } static int two(void) { return 2; }
    static void *pick(void) { ${body}; return features ? one : two; }
    static int chosen(void) __attribute__((ifunc("pick"))); int (*${name})(void) = chosen;`;
  const digests = (body) => {
    work.write({
      "a.c": source("a", body),
      "b.c": source("b", ""),
      "main.c": "int features; int main(void) {}",
    });
    work.sh("gcc -O1 -c a.c b.c main.c");
    return ["a.o b.o", "b.o a.o"].map((order) =>
      formOf(work, "gcc {}", ["main.o", ...order.split(" ")]).digest
    );
  };
  assertEquals(...digests(""));
  assertNotEquals(...digests("features = 1"));
});

toolTest("a variable that only one file names is not listed as shared", ["g++"], (w) => {
  w.write({
    "a.cc": '#include <string>\nstd::string name = "a text that is too long to be held inline";',
    "b.cc": '#include <string>\nextern std::string name; std::string title = name + "!";',
  });
  w.sh("g++ -fPIC -c a.cc b.cc");
  const { findings } = reorder(w, "g++ -shared {}", ["a.o", "b.o"]);
  assertEquals(findings.flatMap(({ shared }) => shared ?? []), ["_Z4nameB5cxx11"]);
});
