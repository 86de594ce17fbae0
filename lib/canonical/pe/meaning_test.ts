/** Reorderings that change the program are found, and so is any change to the output. */
import { assert, assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import {
  linkPe,
  MINGW,
  MINGW_CXX,
  MSVC_CLANG,
  PE_TOOLS,
  writeMsvcProgram,
} from "../../../testdata/pe_links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { readBinary } from "../../binary/mod.ts";
import { explainReordering } from "../../explain/order/mod.ts";
import { Random } from "../../random.ts";
import { canonicalize } from "../mod.ts";

const MAIN = "int main(void) { return 0; }";
const ENTRY = "/entry:main /subsystem:console";

/** The findings when the first two of `sources` trade places. */
function swapping(w, linker, sources, flags = "-O1") {
  w.write(sources);
  const isMsvc = linker === "lld-link";
  const names = Object.keys(sources);
  w.sh(
    `${isMsvc ? MSVC_CLANG : names[0].endsWith(".cc") ? MINGW_CXX : MINGW} ${flags} -c ${
      names.join(" ")
    }`,
  );
  const [a, b, ...rest] = names.map((name) => name.replace(/c+$/, "o"));
  const forms = [[a, b], [b, a]].map((pair) =>
    canonicalize(linkPe(w, linker, [...pair, ...rest, isMsvc ? ENTRY : ""].join(" ")))
  );
  const { verdict, findings, unexplained } = explainReordering(...forms);
  assertEquals([verdict, unexplained], ["order-dependent", []]);
  assertEquals(findings.length, 1, JSON.stringify(findings));
  return findings[0];
}

for (const linker of ["GNU ld", "MinGW lld", "lld-link"]) {
  toolTest(`constructors: ${linker}`, PE_TOOLS, (w) => {
    const unit = (name) =>
      `extern int last; __attribute__((constructor)) void init_${name}(void) { last = '${name}'; }`;
    const finding = swapping(w, linker, {
      "a.c": unit("a"),
      "b.c": unit("b"),
      "m.c": `int last; ${MAIN}`,
    });
    assertEquals([finding.kind, finding.section], [
      "constructor-order",
      linker === "lld-link" ? ".CRT" : ".ctors",
    ]);
    assertEquals([finding.relocation.before, finding.relocation.after], [
      "init_a in a.o",
      "init_b in b.o",
    ]);
  });

  toolTest(`tables gathered by name: ${linker}`, PE_TOOLS, (w) => {
    for (const stem of ["tab$", ".rdata$tab_"]) {
      const entry = (name, suffix, value) =>
        `__attribute__((section("${stem}${suffix}"), used)) const int ${name} = ${value};`;
      const finding = swapping(w, linker, {
        "a.c": entry("one", "m", 1),
        "b.c": entry("two", "m", 2),
        "m.c": `${entry("first", "a", 0)} ${entry("last", "z", 0)}
          const int *volatile bounds[] = { &first, &last };
          int main(void) { return bounds[0][1]; }`,
      });
      assertEquals([finding.kind, finding.before, finding.after], [
        "table-order",
        "one in a.o",
        "two in b.o",
      ]);
    }
  });

  toolTest(`differing COMDAT copies: ${linker}`, PE_TOOLS, (w) => {
    for (
      const [first, second] of [["10", "20"], ['*"ten"', '*"Ten"'], ['"a ten"[x]', '"a Ten"[x]']]
    ) {
      const unit = (name, value) =>
        `inline int limit(int x) { return ${value}; } int ${name}() { return limit(0); }`;
      const finding = swapping(w, linker, {
        "a.cc": unit("a", first),
        "b.cc": unit("b", second),
        "m.cc": "int a(), b(); int main() { return a() + b(); }",
      }, "-O0");
      assertEquals([finding.kind, finding.inputs], ["winning-definition", ["a.o", "b.o"]]);
      assertMatch(finding.subjects.join(), /limit/);
    }
  });
}

toolTest("weak definitions", PE_TOOLS, (w) => {
  const unit = (name, rate) =>
    `int ${name}; __attribute__((weak)) int tick_rate(void) { return ${rate}; }`;
  const { kind, symbol, relocation } = swapping(w, "MinGW lld", {
    "board.c": unit("board", 50),
    "generic.c": unit("generic", 100),
    "m.c": "int tick_rate(void); int main(void) { return tick_rate() + 1; }",
  });
  assertEquals([kind, symbol], ["winning-definition", "main"]);
  assertEquals([relocation.before, relocation.after], [
    "tick_rate in board.o",
    "tick_rate in generic.o",
  ]);
});

toolTest("a breach of the one-definition rule is named from the debug data", PE_TOOLS, (w) => {
  const unit = (name, value) =>
    `inline int limit() { return ${value}; }\nint ${name}() { return limit(); }`;
  for (const linker of ["GNU ld", "MinGW lld"]) {
    const { summary } = swapping(w, linker, {
      "a.cc": unit("a", 1),
      "b.cc": unit("b", 2),
      "m.cc": MAIN,
    }, "-O0 -g");
    assertMatch(summary, /one-definition rule.*a\.cc:1.*b\.cc:1/);
  }
});

toolTest("the archive that comes first provides a symbol", PE_TOOLS, (w) => {
  w.write({
    "a.c": "int pick = 1;",
    "b.c": "int pick = 2;",
    "m.c": "extern int pick; int main(void) { return pick; }",
  });
  w.sh(`${MINGW} -c a.c b.c m.c; ar qcs liba.a a.o; ar qcs libb.a b.o`);
  for (const linker of ["GNU ld", "MinGW lld"]) {
    const forms = ["liba.a libb.a", "libb.a liba.a"].map((order) =>
      canonicalize(linkPe(w, linker, `m.o ${order}`))
    );
    assertEquals(
      explainReordering(...forms).findings.map(({ kind, inputs }) => [kind, inputs]),
      [["winning-definition", ["liba.a(a.o)", "libb.a(b.o)"]]],
    );
  }
});

toolTest("the order in which DLLs are loaded", PE_TOOLS, (w) => {
  const { objects, rest } = writeMsvcProgram(w, "-O1");
  const forms = ["early.lib late.lib", "late.lib early.lib"]
    .map((order) => canonicalize(linkPe(w, "lld-link", `${objects.join(" ")} ${order} ${rest}`)));
  assertEquals(
    explainReordering(...forms).findings.map(({ kind, before, after }) => [kind, before, after]),
    [["table-order", "early.dll", "late.dll"]],
  );
});

/** Fields that only bound padding or say where nothing is, and totals that Windows ignores. */
const LEFT_OUT =
  /nitializedData|VirtualSize|SizeOfRawData|directory Size$|Symbol|(Repro|bss) \w+RawData/;

/** Changes one bit of the output at each of `count` seeded places, and expects each to show. */
function assertChangesShow(evidence, count) {
  const form = canonicalize(evidence);
  const binary = readBinary(evidence.output);
  const places = new Uint8Array(evidence.output.length).fill(1);
  for (const { name, role, offset, size } of binary.fields()) {
    if (role === "time" || role === "checksum" || LEFT_OUT.test(name)) {
      places.fill(0, offset, offset + size);
    }
  }
  // The checksum alone would give every change away.
  const { offset } = binary.fields().find(({ name }) => name.endsWith("CheckSum"));
  const clean = evidence.output.slice().fill(0, offset, offset + 4);
  assertEquals(canonicalize({ ...evidence, output: clean }).digest, form.digest);
  const random = new Random(count);
  for (const at of random.shuffled([...places.keys()].filter((at) => places[at])).slice(0, count)) {
    const output = clean.slice();
    output[at] ^= 1 << random.below(8);
    assertNotEquals(canonicalize({ ...evidence, output }).digest, form.digest, `byte ${at}`);
  }
}

toolTest("any changed bit of a MinGW program changes the digest", PE_TOOLS, (w) => {
  w.useCase("benign-pe");
  assertChangesShow(linkPe(w, "GNU ld", "main.o read.o write.o seek.o -s"), 120);
});

toolTest("any changed bit of an lld-link DLL changes the digest", PE_TOOLS, (w) => {
  const { objects, rest } = writeMsvcProgram(w, "-O1 -Xclang -cfguard");
  const options = "/dll /debug /opt:ref,icf /guard:cf /delayload:late.dll";
  assertChangesShow(linkPe(w, "lld-link", `${objects.join(" ")} ${rest} ${options}`), 600);
});

toolTest("bytes after the last section are unexplained", PE_TOOLS, (w) => {
  w.useCase("benign-pe");
  const evidence = linkPe(w, "GNU ld", "main.o read.o write.o seek.o -s");
  const form = canonicalize({ ...evidence, output: Uint8Array.of(...evidence.output, 0, 0, 0) });
  assert(form.digest !== canonicalize(evidence).digest);
  assertEquals(form.unexplained.map(({ bytes }) => bytes), [3]);
});
