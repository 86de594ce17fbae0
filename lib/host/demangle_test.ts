import { assertEquals } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { demangleFindings } from "./demangle.ts";

const FINDING = {
  kind: "reference",
  factors: [],
  inputs: ["_Z1av.o"],
  weight: 1,
  summary: "_ZN2ns5limitEi calls _RNvCs1234_7mycrate3run, not _ROM_START.",
  section: ".text._ZN2ns5limitEi",
  symbol: "_ZN2ns5limitEi",
  relocation: { offset: 1, type: "branch", before: "__Z1fv+0x4", after: "_Z1gv@plt" },
  sites: [{ symbol: "_Z1hv" }],
  subjects: ["_Z1hv"],
  shared: ["_ZL4port"],
  chains: [{ start: "_Z1fv", steps: [{ symbol: "_ZL4port" }] }],
  fix: { text: "keep one _Z1hv, or --allow reference:_Z1hv", verified: false },
};

for (const program of ["c++filt", "llvm-cxxfilt"]) {
  toolTest(`${program} demangles the names in every text of a finding`, [program], async () => {
    const [found] = await demangleFindings([FINDING], ["no-such-demangler", program]);
    assertEquals(found.symbol, "ns::limit(int)");
    assertEquals(found.mangled, "_ZN2ns5limitEi");
    assertEquals(
      found.summary.replace(/\[\w+\]/, ""),
      "ns::limit(int) calls mycrate::run, not _ROM_START.",
    );
    assertEquals([found.relocation.before, found.relocation.after], ["f()+0x4", "g()@plt"]);
    assertEquals([found.sites, found.subjects], [[{ symbol: "h()" }], ["h()"]]);
    assertEquals(found.shared, ["port"]);
    assertEquals(found.chains, [{ start: "f()", steps: [{ symbol: "port" }] }]);
    assertEquals(found.names.find(({ demangled }) => demangled === "h()").mangled, "_Z1hv");
    assertEquals(found.fix.text, "keep one h(), or --allow reference:_Z1hv");
    assertEquals([found.section, found.inputs], [FINDING.section, FINDING.inputs]);
  });
}

toolTest("names stay as they are without a working demangler", ["false", "true"], async () => {
  const programs = ["no-such-demangler", "false", "true"];
  assertEquals(await demangleFindings([FINDING], programs), [FINDING]);
});

toolTest("no demangler is started for plain names", [], async (work) => {
  work.write({ filter: `#!/bin/sh\ntouch '${work.path("started")}'\n` });
  const plain = { kind: "content", factors: [], inputs: [], weight: 1, summary: "main changed" };
  assertEquals(await demangleFindings([plain], [work.path("filter")]), [plain]);
  assertEquals(work.sh("ls"), "filter\n");
});
