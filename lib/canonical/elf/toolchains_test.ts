/** What current compilers and linkers write: reordering is layout, and a damaged field is not. */
import { assert, assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import { assertBenign, compile, evidenceOf, reorder } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { architectureOf } from "../../binary/arch/mod.ts";
import { ElfFile, SHT } from "../../binary/elf/mod.ts";
import { explainReordering } from "../../explain/order/mod.ts";
import { canonicalize } from "../mod.ts";

const RISCV = "clang-19 --target=riscv64-linux-gnu -fPIC";
const ARM_DESCRIPTORS = "arm-none-eabi-gcc -mcpu=cortex-a9 -fPIC -mtls-dialect=gnu2";
const CREL = "clang-19 -g -fPIC -Wa,--crel,--allow-experimental-crel";
const NO_TLS = "-D__thread=";

/** A compiler, links, and what to damage in each output: relocation types, or a section. */
const SETUPS = {
  "RISC-V's ULEB128 pairs and TLS in DWARF": [`${RISCV} -g`, ["ld.lld-19 -shared"], /ULEB128/],
  "RISC-V's frames in a -r output": [`${RISCV} -g`, ["ld.lld-19 -r"]],
  "RISC-V's TLS descriptors": [
    `${RISCV} -mtls-dialect=desc`,
    ["ld.lld-19", "ld.lld-19 -shared"],
    /TLSDESC/,
  ],
  "RISC-V's short and long TLS offsets": [
    "riscv64-linux-gnu-gcc -fno-pic -ftls-model=local-exec",
    ["riscv64-linux-gnu-ld", "ld.lld-19", "mold"],
    /TPREL_LO12/,
  ],
  "x86-64's TLS descriptors": [
    "gcc -fPIC -mtls-dialect=gnu2",
    ["ld.lld -pie", "ld.lld-19 -pie", "ld.gold -shared"],
    /TLSDESC/,
  ],
  "x86-64's TLS in the large code model": ["gcc -fPIC -mcmodel=large", ["ld -pie", "mold -pie"]],
  "AArch64's calls of __tls_get_addr": [
    "aarch64-linux-gnu-gcc -fPIC -mtls-dialect=trad",
    ["aarch64-linux-gnu-ld", "aarch64-linux-gnu-ld -shared"],
    /TLSGD/,
  ],
  "ARM's TLS descriptors": [
    `${ARM_DESCRIPTORS} -marm`,
    ["arm-none-eabi-ld", "mold", "arm-none-eabi-ld -shared"],
    /TLS_(GOTDESC|CALL)/,
  ],
  "Thumb's TLS descriptors": [
    `${ARM_DESCRIPTORS} -mthumb`,
    ["arm-none-eabi-ld", "arm-none-eabi-ld -shared"],
    /TLS_(GOTDESC|CALL)/,
  ],
  "ARM's -mpure-code": [
    `arm-none-eabi-gcc -mcpu=cortex-m0 -mpure-code ${NO_TLS}`,
    ["arm-none-eabi-ld", "ld.lld-19"],
    /ALU_ABS/,
  ],
  "ARM's -frwpi": [
    `clang-19 --target=thumbv7m-none-eabi -frwpi ${NO_TLS}`,
    ["arm-none-eabi-ld", "ld.lld-19"],
    /BREL/,
  ],
  "a Thumb-only PLT": [
    "arm-none-eabi-gcc -mcpu=cortex-m4 -fPIC",
    ["arm-none-eabi-ld -shared", "ld.lld-19 -shared"],
    ".plt",
  ],
  "CREL": [CREL, ["ld.lld-19 -shared", "ld.lld-19 -pie --emit-relocs"], /TLSGD/],
  "CREL in a -r output": [CREL, ["ld.lld-19 -r"], ".crel.text"],
  ".sframe": ["gcc -fPIC -Wa,--gsframe", ["ld -shared", "ld.gold", "ld.lld-19 -pie"], ".sframe"],
  ".gdb_index": [
    "gcc -g -ggnu-pubnames -fPIC",
    ["ld.gold --gdb-index", "ld.lld-19 --gdb-index"],
    ".gdb_index",
  ],
  "mold's .gdb_index, with its empty ranges": ["gcc -g -ggnu-pubnames", ["mold --gdb-index"]],
  "a merged .debug_names": ["clang-19 -g -gpubnames", ["ld.lld-19 --debug-names"], ".debug_names"],
  "an entry in gold's -r output": ["gcc", ["ld.gold -r"]],
};

/** The file offsets of the fields of these types, or of some bytes of this section that are not 0. */
function offsetsOf(form, what) {
  const file = new ElfFile(form.output);
  if (typeof what === "string") {
    const { offset, size } = file.sectionNamed(what);
    const used = Array.from({ length: size }, (_, i) => offset + i).filter((at) => file.bytes[at]);
    return used.filter((_, i) => i % Math.ceil(used.length / 12) === 5);
  }
  return [...form.entries.values()].filter(({ kind }) => kind === "atom").flatMap((entry) => {
    const { placed } = entry.atom.fragment;
    return entry.atom.content().references.filter(({ type }) => what.test(type)).slice(0, 4)
      .filter(({ offset }) => placed.addressOf(offset + 1) > placed.addressOf(offset))
      .map(({ offset, size }) => {
        const isUpperHalf = size === 4 && /riscv|aarch64/.test(architectureOf(file.machine).name);
        return entry.range.offset + placed.addressOf(offset) - placed.address + 2 * isUpperHalf;
      });
  });
}

function assertNoticesDamage(evidence, what, message) {
  const form = canonicalize(evidence);
  const offsets = offsetsOf(form, what);
  assert(offsets.length > 0, `${message}: nothing to damage`);
  for (const at of offsets) {
    const output = evidence.output.slice();
    output[at] ^= 0x10;
    let digest;
    try {
      digest = canonicalize({ ...evidence, output }).digest;
    } catch (error) {
      assertEquals(error.name, "FormatError");
    }
    assertNotEquals(digest, form.digest, `${message}: the byte at 0x${at.toString(16)}`);
  }
}

for (const [name, [compiler, links, damaged]] of Object.entries(SETUPS)) {
  const tools = [compiler, ...links].map((command) => command.split(" ")[0]);
  toolTest(`${name}: reordering is layout, and damage is not`, tools, (work) => {
    const objects = compile(work, "programs/thread_local", `${compiler} -O2 -c *.c`);
    for (const link of links) {
      assertBenign(work, `${link} {}`, objects);
      if (damaged) assertNoticesDamage(evidenceOf(work, `${link} {}`, objects), damaged, link);
    }
  });
}

toolTest("an inline function's jump table, labels and frames are layout", [
  "clang-19",
  "mold",
  "ld.lld-19",
  "aarch64-linux-gnu-g++",
], (work) => {
  const pick = `int f(int); inline int pick(int n) {
    switch (n) { case 0: return f(3); case 1: return f(n) + 1; case 2: return -f(9);
      case 3: return f(f(n)); case 4: return 7 * f(0); } return 0; }`;
  work.write({
    "a.cc": `${pick} int (*a)(int) = pick;`,
    "b.cc": `int g(int n) { return n + 1; } ${pick} int (*b)(int) = pick;`,
  });
  work.sh("clang-19 --target=i686-linux-gnu -O2 -fPIC -c a.cc b.cc");
  assertBenign(work, "mold -shared {}", ["a.o", "b.o"]);
  work.sh(`${RISCV} -O2 -c a.cc b.cc`);
  assertBenign(work, "ld.lld-19 -shared {}", ["a.o", "b.o"]);
  work.sh("aarch64-linux-gnu-g++ -fPIC -Wa,--gsframe -c a.cc b.cc");
  assertBenign(work, "aarch64-linux-gnu-ld -shared {}", ["a.o", "b.o"]);
});

for (
  const [compiler, link] of [[`${RISCV} -mtls-dialect=desc`, "ld.lld-19"], [
    ARM_DESCRIPTORS,
    "arm-none-eabi-ld",
  ]]
) {
  toolTest(`${link}: a descriptor of a library's variable becomes a load from the GOT`, [
    compiler.split(" ")[0],
    link,
  ], (work) => {
    compile(work, "programs/thread_local", `${compiler} -O2 -c *.c`);
    work.write({ "d.c": "extern __thread long visits; long more(int n) { return visits += n; }" });
    work.sh(`${compiler} -O2 -c d.c && ${link} -shared c.o -o c.so`);
    assertBenign(work, `${link} c.so {}`, ["a.o", "b.o", "d.o"]);
  });
}

toolTest("RISC-V's TLS descriptors may lose instructions", ["clang-19", "ld.lld-19"], (work) => {
  const relax = "sed -i '/%tlsdesc_/a .reloc .-4, R_RISCV_RELAX, 0' *.s";
  const command = `${RISCV} -O2 -mtls-dialect=desc -S *.c && ${relax} && ${RISCV} -c *.s`;
  const objects = compile(work, "programs/thread_local", command);
  assertBenign(work, "ld.lld-19 {}", objects);
  assertNoticesDamage(evidenceOf(work, "ld.lld-19 {}", objects), /TLSDESC/, "relaxed");
});

toolTest("another weak definition is found through CREL", ["clang-19", "ld.lld-19"], (work) => {
  const objects = compile(work, "cases/weak-first-wins", `${CREL} -O1 -c *.c`);
  const link = "ld.lld-19 -e main --unresolved-symbols=ignore-all {}";
  const { verdict, findings: [finding] } = reorder(work, link, objects);
  assertEquals([verdict, finding.kind], ["order-dependent", "winning-definition"]);
});

toolTest("relocations in a section of unknown type are unexplained", ["gcc", "ld"], (work) => {
  const objects = compile(work, "programs/thread_local", "gcc -O2 -c *.c");
  const [before, after] = [objects, objects.toReversed()].map((order) => {
    const evidence = evidenceOf(work, "ld {}", order);
    const readInput = (path) => {
      const bytes = evidence.readInput(path).slice();
      const file = new ElfFile(bytes);
      for (const { index } of file.sections.filter(({ type }) => type === SHT.RELA)) {
        bytes[file.sectionHeaders.offset + 64 * index + 7] = 0x41;
      }
      return bytes;
    };
    return canonicalize({ ...evidence, readInput });
  });
  assertMatch(before.unexplained[0].reason, /\.rela\.text may hold relocations/);
  assertEquals(explainReordering(before, after).verdict, "undetermined");
});
