/** The other architectures: benign reorderings keep the digest, and a changed target is named. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { assertBenign, compile, reorder } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";

const HOSTED = {
  "aarch64-linux-gnu": "R_AARCH64_CALL26",
  "riscv64-linux-gnu": "R_RISCV_CALL",
  "i686-linux-gnu": "R_386_PLT32",
};

for (const [target, call] of Object.entries(HOSTED)) {
  const gcc = `${target}-gcc`;

  toolTest(`${target}: every kind of output is layout-only`, [gcc], (work) => {
    const objects = compile(work, "programs/hosted", `${gcc} -O2 -g -fPIC -fcommon -c *.c`);
    for (const options of ["", "-no-pie -s", "-static", "-shared"]) {
      assertBenign(work, `${gcc} ${options} {}`, objects);
    }
    assertBenign(
      work,
      `${gcc} -no-pie {}`,
      compile(work, "programs/hosted", `${gcc} -O1 -g -fno-pic -c *.c`),
    );
    assertBenign(work, `${gcc} -r {}`, compile(work, "cases/link-order", `${gcc} -O1 -g -c *.c`));
  });

  toolTest(`${target}: lld's relaxations are layout-only`, [gcc, "clang", "ld.lld-19"], (work) => {
    const objects = compile(work, "programs/hosted", `${gcc} -O2 -g -fPIC -c *.c`);
    const link = `clang --target=${target} --ld-path=$(command -v ld.lld-19)`;
    for (const options of ["", "-shared -s"]) assertBenign(work, `${link} ${options} {}`, objects);
  });

  toolTest(`${target}: another weak definition is found at its call`, [gcc], (work) => {
    const objects = compile(work, "cases/weak-first-wins", `${gcc} -O1 -c *.c`);
    const { verdict, findings: [finding] } = reorder(work, `${gcc} -s {}`, objects);
    assertEquals([verdict, finding.kind, finding.symbol], [
      "order-dependent",
      "winning-definition",
      "main",
    ]);
    assert(finding.relocation.type.startsWith(call), finding.relocation.type);
    assertEquals(finding.relocation.after, "tick_rate in generic.o");
  });
}

const FIRMWARE = [
  ["arm-none-eabi", "-mcpu=cortex-m4 -mthumb -O1 -g", ""],
  [
    "arm-none-eabi",
    "-mcpu=cortex-m0 -mthumb -Os -ffunction-sections -funwind-tables",
    "--gc-sections",
  ],
  ["arm-none-eabi", "-mcpu=cortex-a9 -marm -O2 -funwind-tables", "-s"],
  ["arm-none-eabi", "-mcpu=arm7tdmi -mthumb -O2", ""],
  ["arm-none-eabi", "-mcpu=arm926ej-s -mbig-endian -O2 -g", "-EB"],
  ["arm-none-eabi", "-mcpu=cortex-r4 -mbig-endian -O2 -g", "-EB --be8"],
  ["aarch64-linux-gnu", "-fno-pic -O2 -g", ""],
  ["aarch64-linux-gnu", "-fno-pic -mbig-endian -O2 -g", "-EB"],
  ["riscv64-linux-gnu", "-fno-pic -march=rv32imac -mabi=ilp32 -O2 -g", "-melf32lriscv"],
  ["riscv64-linux-gnu", "-fno-pic -mcmodel=medany -O2 -g", ""],
];

for (const [target, flags, options] of FIRMWARE) {
  toolTest(
    `firmware for ${target} ${flags} is layout-only`,
    [`${target}-gcc`, "ld.lld-19"],
    (work) => {
      const objects = compile(work, "programs/firmware", `${target}-gcc ${flags} -c *.c`);
      assertBenign(work, `${target}-ld ${options} -T board.ld {}`, objects);
      assertBenign(work, `ld.lld-19 ${options} -T board.ld {}`, objects);
    },
  );
}

toolTest(
  "without SORT_BY_NAME, the firmware's table is in link order",
  ["arm-none-eabi-gcc"],
  (work) => {
    const objects = compile(
      work,
      "programs/firmware",
      "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -O1 -c *.c",
    );
    work.sh("sed -i 's/SORT_BY_NAME(.cmds.\\*)/.cmds.*/' board.ld");
    const { verdict, findings } = reorder(work, "arm-none-eabi-ld -T board.ld {}", objects);
    assertEquals(verdict, "order-dependent");
    assertEquals(findings.map(({ kind, section, inputs }) => [kind, section, inputs]), [[
      "table-order",
      ".cmds",
      ["a.o", "b.o"],
    ]]);
  },
);

toolTest("a thunk that only one order needs is layout", ["arm-none-eabi-gcc", "ld.lld"], (work) => {
  work.write({
    "a.c": "int b(int), c(int); int a(int x) { return b(x) + c(x); } void _start(void) { a(1); }",
    "b.c": "int a(int); int b(int x) { return a(x - 1) * 3; }",
    "c.c": "int b(int); int c(int x) { return b(x) + 1; }",
    "far.s": ".text\n.space 17000000\n",
  });
  work.sh("arm-none-eabi-gcc -mcpu=cortex-a9 -mthumb -O1 -c *.c far.s");
  for (const linker of ["arm-none-eabi-ld", "ld.lld"]) {
    assertBenign(work, `${linker} {}`, ["a.o", "b.o", "c.o", "far.o"], [
      "a.o",
      "far.o",
      "c.o",
      "b.o",
    ]);
    assertMatch(work.sh("arm-none-eabi-nm out"), /veneer|Thunk/);
  }
});

toolTest("a PLT in which only some entries switch from Thumb is layout", [
  "arm-none-eabi-gcc",
], (work) => {
  // A tail call cannot switch modes by itself, so GNU ld starts its entry with `bx pc`.
  const source = (name) =>
    [1, 2, 3, 4].map((n) =>
      `int ${name}_called${n}(void), ${name}_jumped${n}(void);
      int ${name}${n}(void) { ${name}_called${n}(); return ${name}_jumped${n}(); }`
    ).join("\n");
  work.write({ "a.c": source("a"), "b.c": source("b") });
  work.sh("arm-none-eabi-gcc -march=armv7-a -mthumb -O2 -fPIC -c a.c b.c");
  const { before } = assertBenign(work, "arm-none-eabi-ld -shared {}", ["a.o", "b.o"]);
  const { rows } = before.entries.get(".plt");
  const starting = (text) => rows.filter((row) => row.startsWith(text)).length;
  assertEquals([starting("bx pc; add ip, pc"), starting("add ip, pc"), rows.length], [8, 8, 17]);
});

toolTest("Cortex-A53 erratum fixes, which follow the layout, are layout", [
  "aarch64-linux-gnu-gcc",
  "ld.lld-19",
], (work) => {
  // With nothing in front, the second ADRP is 8 bytes from the end of a page.
  work.write({
    "a.s": `.globl _start\n_start: adrp x1, near\nadd x1, x1, :lo12:near\n.fill 1020, 4, 0xd503201f
      adrp x0, far\nldr x2, [x3]\nldr x0, [x0, :lo12:far]\nret
      .data\nnear: .quad 1\n.bss\n.space 0x400000\n.balign 8\nfar: .space 8\n`,
    "b.s": ".globl other\nother: nop\nnop\nnop\nnop\nret\n",
  });
  work.sh("aarch64-linux-gnu-gcc -c *.s");
  for (const linker of ["aarch64-linux-gnu-ld", "ld.lld-19"]) {
    assertBenign(work, `${linker} --fix-cortex-a53-843419 -Ttext=0x10000 {}`, ["b.o", "a.o"]);
    assertMatch(work.sh("aarch64-linux-gnu-nm out"), /843419/);
  }
});

toolTest("an ADRP of a GOT slot that the erratum fix makes an ADR is layout", [
  "aarch64-linux-gnu-gcc",
], (work) => {
  work.write({
    "a.s": `.fill 1022, 4, 0xd503201f
      adrp x0, :got:imported\nldr x2, [x3]\nldr x0, [x0, :got_lo12:imported]\nret\n`,
    "b.s": ".globl other\nother: nop\nnop\nnop\nnop\nret\n",
  });
  work.sh("aarch64-linux-gnu-gcc -c *.s");
  const link = "aarch64-linux-gnu-ld -shared --fix-cortex-a53-843419 -Ttext=0x10000 {}";
  assertBenign(work, link, ["b.o", "a.o"]);
  assertMatch(work.sh("aarch64-linux-gnu-objdump -d out"), /\sadr\s+x0/);
});

toolTest(
  "an unknown architecture is undetermined, and located",
  ["powerpc-linux-gnu-gcc"],
  (work) => {
    const objects = compile(work, "cases/link-order", "powerpc-linux-gnu-gcc -O1 -c *.c");
    const { verdict, findings: [finding], unexplained } = reorder(
      work,
      "powerpc-linux-gnu-gcc {}",
      objects,
    );
    assertEquals(verdict, "undetermined");
    assertMatch(unexplained[0].reason, /ELF machine 20/);
    assert(
      [finding, ...finding.sites].some(({ section, symbol }) => section === ".text" && symbol),
    );
  },
);
