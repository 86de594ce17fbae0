/** The fields of branches against the distances that an assembler encodes. */
import { assertEquals } from "@std/assert";
import { toolTest } from "../../../../testdata/support.ts";
import { ElfFile } from "../../elf/mod.ts";
import * as a64 from "./aarch64.ts";
import * as arm from "./arm.ts";
import * as rv from "./riscv.ts";

/** For each target: how far ahead its program counter is, its branches, and the field of each. */
const BRANCHES = {
  "aarch64 -march=armv8.8-a": [0, {
    "b": a64.relativeField,
    "bl": a64.relativeField,
    "b.ne": a64.relativeField,
    "bc.ne": a64.relativeField,
    "cbz x1,": a64.relativeField,
    "tbnz x1, 40,": a64.relativeField,
    "ldr x1,": a64.relativeField,
    "adr x1,": a64.relativeField,
  }],
  "armv7a": [8, { "bne": () => arm.BRANCH }],
  "thumbv7m": [4, { "b.w": arm.wideBranchField, "bne.w": arm.wideBranchField }],
  "riscv32 -march=rv32ic -mno-relax": [0, {
    "jal t0,": () => rv.J_TYPE,
    "blt a0, a1,": () => rv.B_TYPE,
    "c.j": () => rv.CJ_TYPE,
    "c.bnez a0,": () => rv.CB_TYPE,
  }],
};

for (const [target, [lookahead, branches]] of Object.entries(BRANCHES)) {
  toolTest(`the branch fields of ${target} hold what clang assembles`, ["clang"], (work) => {
    const cases = Object.keys(branches).flatMap((name) => [[name, 172], [name, -172]]);
    const branch = ([name], i) => `.org ${256 + 8 * i}\n${name} .L${i}\n`;
    const label = ([, distance], i) => `.org ${256 + 8 * i + distance}\n.L${i}:\n`;
    const labels = (sign) => cases.map((each, i) => each[1] * sign > 0 ? label(each, i) : "");
    work.write({ "a.s": [...labels(-1), ...cases.map(branch), ...labels(1), "nop\n"].join("") });
    work.sh(`clang --target=${target} -c a.s`);
    const file = new ElfFile(work.read("a.o"));
    const code = file.contents(file.sectionNamed(".text"));
    for (const [i, [name, distance]] of cases.entries()) {
      const at = 256 + 8 * i;
      const word = target.startsWith("thumb") ? arm.THUMB_BRANCH.word(code, at) : code.u32(at);
      assertEquals(branches[name](word).read(code, at) + lookahead, distance, name);
    }
  });
}
