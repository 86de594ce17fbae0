/** Reorderings that only move things keep the digest, with every byte explained. */
import { assertEquals, assertNotEquals, assertStringIncludes } from "@std/assert";
import {
  linkPe,
  MINGW,
  MINGW_CXX,
  MSVC_CLANG,
  PE_TOOLS,
  writeMsvcProgram,
} from "../../../testdata/pe_links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { explainReordering } from "../../explain/order/mod.ts";
import { Random } from "../../random.ts";
import { canonicalize, listing } from "../mod.ts";

const MINGW_LINKERS = ["GNU ld", "MinGW lld", "MinGW lld 19"];

function assertLayoutOnly(w, linker, objects, rest = "") {
  const orders = [objects, objects.toReversed(), new Random(objects.length).shuffled(objects)];
  const [first, ...others] = orders.map((order) =>
    canonicalize(linkPe(w, linker, `${order.join(" ")} ${rest}`))
  );
  assertNotEquals(first.output, others[0].output);
  assertEquals(first.unexplained, [], `${linker} ${rest}`);
  assertEquals(first.entries.get("header totals"), undefined);
  for (const other of others) assertEquals([...listing(other)], [...listing(first)]);
}

for (const linker of MINGW_LINKERS) {
  toolTest(`C programs and DLLs: ${linker}`, PE_TOOLS, (w) => {
    w.useCase("benign-pe");
    const objects = ["main.o", "read.o", "write.o", "seek.o"];
    assertLayoutOnly(w, linker, objects, linker === "GNU ld" ? "-Wl,--build-id" : "");
    assertLayoutOnly(w, linker, objects.slice(1), "-shared -s");
    w.sh(`${MINGW} -shared -o direct.dll read.o write.o
      ${MINGW} -g -fcommon -ffunction-sections -fdata-sections -c main.c seek.c`);
    assertLayoutOnly(w, linker, ["main.o", "seek.o"], "direct.dll -Wl,--gc-sections");
  });

  toolTest(`C++ with inline functions, exceptions and debug data: ${linker}`, PE_TOOLS, (w) => {
    const user = (name) =>
      `extern "C" int puts(const char *);
      int ${name}_first() { return puts("only in ${name}"); }
      #include "shared.h"
      int ${name}(int x) { try { Box<int> box; return shared(x) + box.get(); } catch (...) { return 0; } }`;
    w.write({
      "shared.h": `
        template <class T> struct Box { virtual ~Box() {} virtual T get() { return T(3); } };
        __attribute__((noinline)) inline int shared(int x) {
          static int total;
          switch (x) {
            case 0: throw Box<int>();
            case 1: return puts("one");
            case 2: return total * 2.5;
            case 3: return puts("three") + 1;
            case 4: return ++total;
            case 5: return total - 9;
          }
          return total += x;
        }`,
      "a.cc": user("a"),
      "b.cc": user("another"),
      "m.cc": "int a(int), another(int); int main(int n, char **) { return a(n) + another(n); }",
    });
    for (const [flags, rest] of [["-O0 -g", "-lstdc++"], ["-O2", "-lstdc++ -static -s"]]) {
      w.sh(`${MINGW_CXX} ${flags} -c a.cc b.cc m.cc`);
      assertLayoutOnly(w, linker, ["a.o", "b.o", "m.o"], rest);
    }
  });

  toolTest(`objects and members of one name: ${linker}`, PE_TOOLS, (w) => {
    const unit = (name) => `static int count; int ${name}(void) { return count++; }`;
    w.write({
      "x/util.c": unit("x"),
      "y/util.c": unit("y"),
      "z/util.c": unit("z"),
      "main.c": "int x(void), y(void), z(void); int main(void) { return x() + y() + z(); }",
    });
    w.sh(`for d in x y z; do (cd $d; ${MINGW} -c util.c); done; ${MINGW} -c main.c
      ar qcs libx.a x/util.o; ar qcs libyz.a y/util.o z/util.o`);
    assertLayoutOnly(w, linker, ["x/util.o", "y/util.o", "z/util.o"], "main.o");
    const whole = (name) => `-Wl,--whole-archive,${name},--no-whole-archive`;
    assertLayoutOnly(w, linker, [whole("libx.a"), whole("libyz.a")], "main.o");
  });
}

for (const linker of ["lld-link", "lld-link 19"]) {
  toolTest(`objects in Microsoft's style: ${linker}`, PE_TOOLS, (w) => {
    const { objects, rest } = writeMsvcProgram(w, "-O0 -Xclang -cfguard");
    for (const options of ["/debug /guard:cf", "/delayload:late.dll"]) {
      assertLayoutOnly(w, linker, objects, `${rest} ${options}`);
    }
    w.sh(`${MSVC_CLANG} -O2 -gdwarf -ffunction-sections -fno-rtti -c a.cc b.cc`);
    for (const options of ["/dll", "/debug:dwarf /opt:ref,icf"]) {
      assertLayoutOnly(w, linker, objects, `${rest} ${options}`);
    }
  });
}

toolTest("the digest is the same on another day and in another folder", PE_TOOLS, (w) => {
  w.useCase("benign-pe");
  w.sh("mkdir elsewhere; cp *.o elsewhere");
  const [here, there] = [["", "1000000000"], ["elsewhere/", "1700000000"]].map(([folder, time]) =>
    canonicalize(
      linkPe(w, "GNU ld", `-shared ${folder}read.o ${folder}seek.o -Wl,--insert-timestamp`, {
        SOURCE_DATE_EPOCH: time,
      }),
    )
  );
  assertNotEquals(here.output, there.output);
  assertEquals(here.digest, there.digest);
});

toolTest("code from link-time optimization that changes is undetermined", PE_TOOLS, (w) => {
  w.useCase("benign-pe");
  w.sh(`${MINGW} -flto -O2 -fcommon -c *.c`);
  for (const keep of ["", "-save-temps=obj"]) {
    const forms = ["main.o read.o write.o seek.o", "seek.o write.o read.o main.o"]
      .map((order) => canonicalize(linkPe(w, "GNU ld", `-flto ${keep} ${order}`)));
    assertEquals(explainReordering(...forms).verdict, "undetermined");
  }
});

toolTest("what cannot be read is unexplained, with the reason", PE_TOOLS, (w) => {
  w.useCase("benign-pe");
  const reasons = (evidence) =>
    canonicalize(evidence).unexplained.map(({ reason }) => reason).join();
  const evidence = linkPe(w, "GNU ld", "main.c read.o write.o seek.o");
  assertStringIncludes(reasons(evidence), "temporary");
  assertStringIncludes(reasons({ ...evidence, map: undefined }), "no map");
  w.write({ "entry.c": "int entry(void) { return 0; }" });
  w.sh("clang --target=aarch64-pc-windows-msvc -c entry.c");
  assertStringIncludes(
    reasons(linkPe(w, "lld-link", "entry.o /entry:entry /subsystem:console")),
    "x86-64 only",
  );
});
