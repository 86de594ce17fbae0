import { assertEquals } from "@std/assert";
import { reorder } from "../../../../testdata/links.ts";
import { toolTest } from "../../../../testdata/support.ts";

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
    for (const level of ["-Os", "-O3"]) {
      compile(`${level} -DV=13`, "same.o");
      compile(`${level} -DV=17`, "other.o");
      assertEquals(accused("same.o"), [], level);
      assertEquals(
        accused("other.o").sort(),
        ["by_layout", "by_loop", "by_sum", "by_template"],
        level,
      );
    }
  });
}
