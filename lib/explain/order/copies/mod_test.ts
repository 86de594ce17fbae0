import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "node:path";
import { reorder, whyNot } from "../../../../testdata/links.ts";
import { MINGW_CXX } from "../../../../testdata/pe_links.ts";
import { toolTest } from "../../../../testdata/support.ts";

const FIXTURES = join(import.meta.dirname, "../../../../testdata/copies");
const FAULTS = Deno.readTextFileSync(join(FIXTURES, "faults.cc"));
const NAMES = Array.from(FAULTS.matchAll(/^COPY int (\w+)/gm), ([, name]) => name);
const LLD = "ld.lld -shared {}";
const CLANG = "clang++ -fPIC -target";

/** A compiler, and the link of its objects. */
const TOOLCHAINS = [
  ["g++ -fPIC", "g++ -shared {}"],
  ["g++ -m32 -fPIC", LLD],
  ["aarch64-linux-gnu-g++ -fPIC", LLD],
  ["arm-none-eabi-g++ -fPIC", LLD],
  [`${CLANG} x86_64-linux-gnu`, LLD],
  [`${CLANG} aarch64-linux-gnu`, LLD],
  [`${CLANG} thumbv7-linux-gnueabihf -mthumb`, LLD],
  [`${CLANG} riscv64-linux-gnu -mno-relax`, LLD],
  [MINGW_CXX, `${MINGW_CXX} -shared -Wl,--no-insert-timestamp imports.o {}`],
];

/** Compiles `source` with each set of options, and explains the exchange of the two objects. */
function exchange(w, source, first, second, [compiler, link] = TOOLCHAINS[0]) {
  w.write({ "copy.cc": source });
  w.sh(`${compiler} ${first} -c copy.cc -o a.o; ${compiler} ${second} -c copy.cc -o b.o`);
  return reorder(w, link, ["a.o", "b.o"]);
}

function accused({ findings }) {
  return findings.filter(({ evidence }) => evidence).flatMap(({ subjects }) => subjects)
    .map((name) => /by_[a-z_]+/.exec(name)?.[0] ?? name).sort();
}

toolTest("each function of the fixture does something else in the other order", ["g++"], (w) => {
  w.sh(
    `g++ -c ${FIXTURES}/main.cc; for v in 0 1; do g++ -DV=$v -c ${FIXTURES}/faults.cc -o $v.o; done`,
  );
  const [first, second] = ["0.o 1.o", "1.o 0.o"].map((objects) =>
    w.sh(`g++ main.o ${objects} && ./a.out`).trim().split("\n")
  );
  assertEquals(NAMES.filter((_, i) => first[i] !== second[i]), NAMES);
});

for (const toolchain of TOOLCHAINS) {
  const [compiler] = toolchain;
  toolTest(
    `evidence, and no alarm without: ${compiler}`,
    [compiler.split(" ")[0], "ld.lld"],
    (w) => {
      w.write({
        "imports.cc":
          'extern "C" { int errors; void say() {} void say_wide() {} void left() {} void right() {} void complain() {} }',
      });
      if (compiler === MINGW_CXX) w.sh(`${compiler} -c imports.cc`);
      for (const level of ["-O0", "-O2"]) {
        const result = exchange(w, FAULTS, `${level} -DV=0`, `${level} -DV=1`, toolchain);
        assertEquals(accused(result), NAMES.toSorted(), level);
      }
      const harmless = FAULTS.replace(/.*by_own_variable.*/, "");
      const result = exchange(w, harmless, "-O0 -g -DV=0", "-O2 -g -DV=0", toolchain);
      assertEquals(result.verdict, "equivalent", `${accused(result)} ${whyNot(result)}`);
      assertMatch(result.findings[0].summary, /assumed/);
    },
  );
}

const COPY = "__attribute__((noinline, used)) inline";

toolTest("the evidence is stated", ["g++"], (w) => {
  for (
    const [source, first, second, evidence] of [
      [
        `${COPY} int f(int a, int b) { return a V b; }`,
        "-O2 '-DV=<'",
        "-O2 '-DV=>'",
        /another operator/,
      ],
      [`${COPY} int f(char c) { return c; }`, "-O0", "-O0 -funsigned-char", /another operator/],
      [
        `#include <cassert>\n${COPY} int f(int n) { assert(n > 0); return n; }`,
        "-O0",
        "-O2 -DNDEBUG",
        /a\.o calls __assert_fail/,
      ],
      [
        `${COPY} int f() { return V; }`,
        "-O0 -DV=16",
        "-O2 -DV=64",
        /constant 16 in a\.o, but 64 in b\.o/,
      ],
      [
        `#include <cstdio>\n${COPY} void f() { printf(V "\\n"); }`,
        `-O0 -DV='"on"'`,
        `-O2 -DV='"off"'`,
        /"on" in a\.o, but "off"/,
      ],
      [
        `${COPY} int *f() { static int all[V]; return all; }`,
        "-DV=4",
        "-DV=8",
        /16 bytes in a\.o, but 32/,
      ],
      [
        `void g(); ${COPY} void f() { try { g(); } catch (V) {} }`,
        "-O2 -DV=int",
        "-O2 -DV=long",
        /catches _ZTIi in a\.o, but _ZTIl/,
      ],
      [
        "struct S { virtual void V() {} }; __attribute__((used)) static void *make() { return new S; }",
        "-DV=x",
        "-DV=y",
        /points at \+0x10 to _ZN1S1xEv/,
      ],
      [
        `${COPY} int f(int n) {\n#if V\n if (n < 0) n = 0;\n#endif\n return n;\n}`,
        "-g -DV=1",
        "-g -DV=0",
        /a\.o has code for copy\.cc:3/,
      ],
      [
        `${COPY} int f(unsigned n) { return __builtin_popcount(n); }`,
        "-O2",
        "-O2 -mpopcnt",
        /b\.o needs the instruction set popcnt/,
      ],
    ]
  ) {
    const { verdict, findings } = exchange(w, source, first, second);
    assertEquals(verdict, "order-dependent", source);
    assertMatch(findings[0].evidence, evidence);
  }
});

toolTest("a wrapper that only one copy has in line is no evidence", ["clang++"], (w) => {
  const toolchain = ["clang++ -fPIC -fno-semantic-interposition -O2", LLD];
  const judge = (body, second = "") => {
    const source =
      `struct Item { long id, *data; }; void inner(long *), outer(Item *), other(Item *);
      #if SEES
      void outer(Item *item) { inner(item->data); }
      #endif
      ${COPY} int f(Item *item) { ${body} }`;
    return exchange(w, source, "-DSEES=0 -DV=1", `-DSEES=1 ${second || "-DV=1"}`, toolchain);
  };
  assertEquals(judge("other(item); outer(item); return V;").verdict, "equivalent");
  const { findings } = judge("other(item); outer(item); return V;", "-DV=2");
  assertMatch(findings[0].evidence, /constant 1 in a\.o, but 2/);
  const calls = judge("other(item); V == 1 ? other(item) : inner(item->data); return 1;", "-DV=2");
  assertMatch(calls.findings[0].evidence, /calls _Z5other/);
});

toolTest("PE objects tell where their copies are defined", [MINGW_CXX], (w) => {
  const source =
    `#if V\n${COPY} int f(int n) { return n; }\n#else\n${COPY} int f(int n) { return n * n; }\n#endif`;
  const toolchain = [MINGW_CXX, `${MINGW_CXX} -shared -Wl,--no-insert-timestamp {}`];
  const { findings } = exchange(
    w,
    `${COPY} void g() {}\n${source}`,
    "-g -DV=1",
    "-g -DV=0",
    toolchain,
  );
  assertMatch(findings[0].summary, /copy\.cc:3 and at .*copy\.cc:5/);
});

toolTest(
  "two compilers and two levels give equivalent copies of library code",
  ["g++", "clang++"],
  (w) => {
    w.write({
      "use.cc": `#include <cassert>
      #include <map>
      #include <memory>
      #include <string>
      #include <vector>
      struct Shape { virtual ~Shape() {} virtual int sides() const = 0; };
      struct Square : Shape { std::string name = "square"; int sides() const override { return 4; } };
      ${COPY} int count(const std::string &key, int n) {
        assert(n > 0);
        static std::map<std::string, std::vector<int>> all;
        all[key + "!"].push_back(n);
        std::shared_ptr<Shape> shape = std::make_shared<Square>();
        return all.at(key).at(n) + shape->sides();
      }`,
    });
    w.sh(
      "g++ -fPIC -O0 -g -c use.cc -o a.o; g++ -fPIC -O2 -g -c use.cc -o b.o; clang++ -std=c++17 -fPIC -O1 -g -c use.cc -o c.o",
    );
    for (const objects of [["a.o", "b.o"], ["a.o", "c.o"], ["b.o", "c.o"]]) {
      const result = reorder(w, "g++ -shared {}", objects);
      const summaries = result.findings.map(({ summary }) => summary).join("\n");
      assertEquals(result.verdict, "equivalent", `${objects} ${summaries} ${whyNot(result)}`);
    }
  },
);

toolTest("a note on copies hides no member that only one order links", ["g++", "ar"], (w) => {
  const copy = `${COPY} int f(int n) { return n * 3; }`;
  w.write({
    "main.cc": "int one(), two(), f(int); int main() { return one() + two() + f(1); }",
    "one.cc": `${copy} int one() { return 1; }`,
    "two.cc": `${copy} int two() { return 2; }`,
    "extra.cc": `${copy} __attribute__((used, section("plugins"))) static int entry = 1;`,
  });
  w.sh("g++ -c main.cc one.cc extra.cc; g++ -O2 -c two.cc; ar rcs libextra.a extra.o");
  const { verdict, findings } = reorder(w, "g++ main.o {}", ["two.o", "one.o", "libextra.a"], [
    "libextra.a",
    "two.o",
    "one.o",
  ]);
  assertEquals(verdict, "order-dependent");
  assert(findings.some(({ kind, section }) => kind === "content" && section === "plugins"));
});

toolTest("copies that return other numbers differ, whatever their instructions", ["g++"], (w) => {
  const source = "__attribute__((used)) inline int f(int n, long m) { return n * V + (m << 2); }";
  for (const [first, second] of [["-O2", "-O2"], ["-O0", "-O2"], ["-Os", "-O0"]]) {
    const { verdict, findings } = exchange(w, source, `${first} -DV=2`, `${second} -DV=3`);
    assertEquals(verdict, "order-dependent");
    assertMatch(findings[0].evidence, /returns \d+ in a.o, but \d+ in b.o/);
  }
  for (const factor of [3, 7, -1, 100]) {
    const { verdict } = exchange(w, source, `-O0 -DV=${factor}`, `-O2 -DV=${factor}`);
    assertEquals(verdict, "equivalent");
  }
});

toolTest("the results of copies are followed through memory and inline callees", ["g++"], (w) => {
  for (
    const source of [
      "struct R { int pad[V], last; }; extern R r; USED long f(long x) { return r.last + x; }",
      "struct R { int pad[V], last; }; USED long f(R *r) { return r->last + 1; }",
      "inline long g(long x) { return x * V; } USED long f(long x) { return g(x) + 1; }",
    ]
  ) {
    const text = `#define USED __attribute__((used)) inline\n${source}`;
    const verdicts = [13, 17].map((v) => exchange(w, text, "-O0 -DV=13", `-O2 -DV=${v}`).verdict);
    assertEquals(verdicts, ["equivalent", "order-dependent"], source);
  }
});

toolTest("functions of one COMDAT section may come in either order", ["gcc"], (w) => {
  const part = (name, value) =>
    `.weak ${name}\n.type ${name}, @function\n${name}: mov $${value}, %eax\nret\n.size ${name}, 6\n`;
  const start = '.section .note.GNU-stack\n.section .text.f, "axG", @progbits, f, comdat\n';
  w.write({
    "a.s": start + part("f", 1) + part("g", 2),
    "b.s": start + part("g", 2) + part("f", 1),
  });
  w.sh("gcc -c a.s b.s");
  assertEquals(reorder(w, "gcc -shared {}", ["a.o", "b.o"]).verdict, "equivalent");
});

toolTest("copies that are never loaded are no fault", ["gcc"], (w) => {
  const copy = (flags, value) =>
    `.section records,"${flags}G",@progbits,record,comdat\n.weak record\nrecord: .long ${value}\n`;
  const verdicts = ["", "a"].map((flags) => {
    w.write({ "a.s": copy(flags, 1), "b.s": copy(flags, 2) });
    w.sh("gcc -c a.s b.s");
    return reorder(w, "ld -shared {}", ["a.o", "b.o"]).verdict;
  });
  assertEquals(verdicts, ["equivalent", "order-dependent"]);
});

/** Compiles `a.cc` and `b.cc`, which both start with `header`, and returns the verdict. */
function verdictOf(w, header, a, b, flags = "-O2") {
  w.write({ "a.cc": `${header}\n${a}`, "b.cc": `${header}\n${b}` });
  w.sh(`g++ ${flags} -c a.cc b.cc`);
  return reorder(w, "ld --unresolved-symbols=ignore-all -e 0 {}", ["a.o", "b.o"]).verdict;
}

toolTest("a destructor with its base's in line is no other destructor", ["g++"], (w) => {
  const header = `struct Base { virtual ~Base(); void clean() noexcept; };
    struct Derived : Base { virtual void key(); __attribute__((used)) ~Derived() {} };`;
  assertEquals(verdictOf(w, header, "Base::~Base() { clean(); }", ""), "equivalent");
});

toolTest("a guess at a virtual function of one file is no other call", ["g++"], (w) => {
  const header = `struct Disposer { virtual void dispose(int *) const = 0; };
    __attribute__((used)) inline void drop(const Disposer *d, int *p) { d->dispose(p); }`;
  const local = `void unlock(int);
    namespace { struct Own : Disposer { void dispose(int *p) const override { unlock(*p); } }; }
    const Disposer *own() { return new Own; }`;
  assertEquals(verdictOf(w, header, local, ""), "equivalent");
  assertMatch(w.sh("objdump -r -j .text._Z4dropPK8DisposerPi a.o"), /unlock/);
});

toolTest("a copy's helper may call a copy whose section has two names", ["gcc"], (w) => {
  const copy = (section, name, body) =>
    `.section ${section},"axG",@progbits,${name},comdat\n.weak ${name}\n.type ${name},@function
    ${name}: ${body}\nret\n.size ${name},.-${name}\n`;
  w.write({
    "a.s": `${copy(".text.fail", "fail", "nop")}${
      copy(".text.user", "user", "call fail; call helper")
    }
      .text\n.type helper,@function\nhelper: call fail\nret\n.size helper,.-helper\n`,
    "b.s": copy(".text.unlikely.fail", "fail", "xchg %ax,%ax"),
  });
  w.sh("gcc -c a.s b.s");
  assertEquals(reorder(w, "ld -e user {}", ["a.o", "b.o"]).verdict, "equivalent");
});

toolTest("two files may guess at different virtual functions", ["g++"], (w) => {
  const header = `struct Cipher { virtual long size() const = 0; };
    __attribute__((used)) inline long twice(const Cipher *c) { return 2 * c->size(); }`;
  const only = (name, field) =>
    `struct ${name} : Cipher { long all[4]; long size() const override { return all[${field}]; } };
    Cipher *make${name}() { return new ${name}; }`;
  assertEquals(verdictOf(w, header, only("Lion", 1), only("Bear", 2)), "equivalent");
  assertMatch(w.sh("objdump -r -j .text._Z5twicePK6Cipher a.o"), /Lion/);
});
