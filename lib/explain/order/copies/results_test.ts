import { assert, assertEquals } from "@std/assert";
import { reorder } from "../../../../testdata/links.ts";
import { toolTest } from "../../../../testdata/support.ts";
import { Random } from "../../../random.ts";

/** `V` changes what each `by_` function returns. The others mean the same at every level. */
const SOURCE = `#define COPY __attribute__((used)) inline
extern int all[];
struct Record { int pad[V], last; };
inline long term(long i) { return all[i] + i; }
template <class T> T scale(T x) { return x * V; }
COPY long by_loop(long x) { for (long i = 0; i < V; i++) x += term(i); return x; }
COPY long by_sum(long x) { return x * 3 + V; }
COPY long by_layout(long x) { return ((Record *)all)->last + x; }
COPY long by_template(long x) { return scale(x) + 1; }
COPY long by_remainder(long x) { return (unsigned long)x % V; }
COPY long by_shift(long x) { return (x + 0x12345678) >> V; }
COPY double by_constant(long) { return V * 1e-9; }
COPY double by_quotient(long x) { return (x + 0.5) / V; }
COPY float by_float(long x) { return -(float)x * (V / 8.0f) + 2; }

struct Left { long left; };
struct Right { long right; };
struct Both : Left, Right {};
struct Maybe { union { char none; int value; }; bool isSet; };
struct Range { int *start, *end; long size() { return end - start; } };
COPY void no_result(int *p, int n) { if (n * 3 > 1000) *p = n; }
COPY void no_effect(int n) { for (int i = 0; i < n; i++) term(i); }
COPY Right *base(Both &both) { return &both; }
COPY bool is_empty(Range &range) { return range.size() == 0; }
COPY bool negated(bool *flag) { return !*flag; }
COPY bool overflows(int n) { return n + 0x7fffffff > n; }
COPY Maybe maybe(int n) { Maybe m; m.isSet = n > 5; if (n > 5) m.value = n; return m; }
COPY int larger(int a, int b) { return a > b ? a : b; }
COPY long length(int *start, int *end) { return end - start; }
COPY double fused(double x) { return (x * 0.1 * 3 - x * 0.3) * 1e20; }
COPY float reordered(float x, float y) { return x / 3 + 1e9f + y - 1e9f; }
struct Mixed { float real; int count; };
COPY Mixed mixed(float x, float y) { return { x * 0.7f + y / 3, 1 }; }
COPY unsigned masked(unsigned a, unsigned b) { return a < b ? (a ^ 0xf0) & ~b : -a | 6; }
`;

for (const compiler of ["g++", "clang++", "aarch64-linux-gnu-g++"]) {
  toolTest(`results tell copies apart at any level: ${compiler}`, [compiler, "ld.lld"], (w) => {
    w.write({ "copy.cc": SOURCE });
    const compile = (flags, name) => w.sh(`${compiler} -fPIC ${flags} -c copy.cc -o ${name}`);
    const accused = (other) =>
      reorder(w, "ld.lld -shared {}", ["a.o", other]).findings
        .filter(({ evidence }) => evidence).flatMap(({ subjects }) => subjects)
        .map((name) => /(by_[a-z]+)l$/.exec(name)?.[1] ?? name).filter((name) =>
          !/scale/.test(name)
        );
    compile("-O0 -DV=13", "a.o");
    for (const level of ["-Os", "-O3 -ffast-math"]) {
      compile(`${level} -DV=13`, "same.o");
      compile(`${level} -DV=17`, "other.o");
      assertEquals(accused("same.o"), [], level);
      assertEquals(
        accused("other.o").sort(),
        [...SOURCE.matchAll(/by_[a-z]+/g)].map(([name]) => name).sort(),
        level,
      );
    }
  });
}

/** Functions of random arithmetic with no undefined behaviour. `V` changes the result of each. */
function arithmetic(seed, count) {
  const random = new Random(seed);
  const pick = (list) => random.pick(list);
  const whole = (type, depth) =>
    depth === 0 ? pick(["a", "b", `(${type})${pick([3, 10, 1001, 0x7654321])}`]) : pick([
      (x, y) => `(${type})((unsigned long)${x} ${pick(["+", "-", "*", "^"])} ${y})`,
      (x) => `(${x} ${pick(["/", "%"])} ${pick([3, 7, 10, 16, 641])})`,
      (x, y) => `(${x} ${pick(["/", "%"])} ((${y} & 15) + 1))`,
      (x, y) => `(${x} >> ${pick([1, 5, `(${y} & 7)`])})`,
    ])(whole(type, depth - 1), whole(type, depth - 1));
  const real = (depth) =>
    depth === 0 ? pick(["a", "b", "n", "0.1", "3.5f", "-2.0", "1e7f", "1e-9"]) : pick([
      (x, y) => `(${x} ${pick(["+", "-", "*"])} (float)${y})`,
      (x, y) => `((double)${x} ${pick(["+", "-", "*", "/"])} ${y})`,
      (x) => `(- ${x})`,
    ])(real(depth - 1), real(depth - 1));
  return Array.from({ length: count }, (_, i) => {
    const type = pick(["int", "unsigned", "long", "unsigned long", "float", "double"]);
    const body = /float|double/.test(type) ? `${real(3)} * V` : `${whole(type, 3)} ^ V`;
    return `__attribute__((used)) inline ${type} f${i}(${type} a, ${type} b, int n) { return ${body}; }`;
  }).join("\n");
}

for (
  const compilers of [["g++", "clang++"], [
    "aarch64-linux-gnu-g++",
    "clang++ -target aarch64-linux",
  ]]
) {
  const tools = [compilers[0], "clang++", "ld.lld"];
  toolTest(`random arithmetic is told apart only if it differs: ${compilers[0]}`, tools, (w) => {
    const count = 60;
    w.write({ "copy.cc": arithmetic(5, count) });
    const accused = (compiler, flags) => {
      w.sh(`${compiler} -fPIC ${flags} -c copy.cc -o b.o`);
      return reorder(w, "ld.lld -shared {}", ["a.o", "b.o"]).findings
        .filter(({ evidence }) => evidence).flatMap(({ subjects }) => subjects);
    };
    w.sh(`${compilers[0]} -fPIC -O0 -DV=13 -c copy.cc -o a.o`);
    for (const compiler of compilers) {
      for (const level of ["-O0", "-Os", "-O2 -ffast-math"]) {
        assertEquals(accused(compiler, `${level} -DV=13`), [], `${compiler} ${level}`);
      }
      const found = accused(compiler, "-O2 -DV=17").length;
      assert(found > count / 2, `${compiler}: ${found} of ${count}`);
    }
  });
}
