import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { assertBenign, formOf, reorder, whyNot } from "../../../testdata/links.ts";
import { linkPe, MINGW } from "../../../testdata/pe_links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { explainReordering } from "../../explain/order/mod.ts";
import { canonicalize } from "../mod.ts";

const IN = (section) => `__attribute__((used, section("${section}")))`;
const entry = (section) => (name, n) => `${IN(section)} static const int entry_${name} = ${n};`;
const named = (section, type) => (name, n) => `${IN(section)} ${type} ${name} = ${n};`;
const WALK = (from, test) =>
  `for (const int *volatile p = ${from}; ${test}; p++) sum = sum * 10 + *p;`;
const BOUNDS = "extern const int from[], to[];";
const BY_NAME = "extern const int a, b; sum += 0 * *(volatile int *)&a * *(volatile int *)&b;";
const SLOTS = `extern const char from[], to[];
  for (const char *p = from; p < to; p += 16) sum = sum * 10 + ((int (*)(void))p)();`;
const RAM = (body) =>
  `.fast 0x600000 : AT(0x500000) { ${body} } load = LOADADDR(.fast); . = 0x700000;`;
const COPY = `extern char from[], to[], load[];
  for (volatile char *p = from, *q = load; p < to;) *p++ = *q++;`;

/** `unit` gives a.c and b.c, `main` the body of the entry point, and `script` the script's middle. */
function build(work, { unit, main, top = "", script = "", after = "", flags = "" }) {
  work.write({
    "a.c": `${unit("a", 1)} int fill_a(void) { return 3; }`,
    "b.c": `${unit("b", 2)} int fill_b(void) { return 44; }`,
    "main.c": `${top} void _start(void) { int sum = 0; ${main}
      __asm__ volatile("syscall" :: "a"(60), "D"(sum)); for (;;); }`,
    "app.ld":
      `ENTRY(_start) SECTIONS { . = 0x400000; ${script} .text : { *(.text*) } .rodata : { *(.rodata*) }
      . = ALIGN(4096); .data : { *(.data*) } .bss : { *(.bss*) } } ${after}`,
  });
  work.sh(`gcc -O1 -fno-pie -fno-asynchronous-unwind-tables ${flags} -c a.c b.c main.c`);
}

const ORDERED = {
  "bounds that are spelled like those of .data": ["order-dependent", {
    unit: entry(".tab"),
    main: `extern const int _sdata[], _edata[]; ${WALK("_sdata", "p < _edata")}`,
    script: ".tab : { _sdata = .; *(.tab) _edata = .; }",
  }],
  "ADDR and SIZEOF after the sections": ["order-dependent", {
    unit: entry(".tab"),
    main: `${BOUNDS} extern char size[]; ${WALK("from", "p < from + (long)size / 4")}`,
    script: ".tab : { *(.tab) }",
    after: "from = ADDR(.tab); size = SIZEOF(.tab);",
  }],
  ".startof. and a count": ["order-dependent", {
    unit: entry(".tab"),
    main: `extern const int from[] __asm__(".startof..tab"); ${WALK("from", "p < from + 2")}`,
    script: ".tab : { *(.tab) }",
    linkers: ["ld"],
  }],
  "a sentinel after entries in .rodata.x": ["order-dependent", {
    unit: entry(".rodata.entry"),
    main: `${BOUNDS} ${WALK("from", "*p")}`,
    script: ".tab : { from = .; *(.rodata.entry) LONG(0) *(.rodata) }",
  }],
  "a sentinel after sections that the compiler named": ["order-dependent", {
    unit: (name, n) => `const int command_${name} = ${n};`,
    top: "const int other = 7;",
    flags: "-fdata-sections",
    main: `${BOUNDS} ${WALK("from", "*p")}`,
    script: ".tab : { from = .; *(.rodata.command_*) LONG(0) *(.rodata*) }",
  }],
  "plain sections picked by file": ["undetermined", {
    unit: (name, n) => `const int ${name} = ${n};`,
    main: `${BOUNDS} ${WALK("from", "p < to")}`,
    script: ".tab : { from = .; ?.o(.rodata) to = .; }",
  }],
  "markers that are entries": ["order-dependent", {
    unit: entry(".tab.5"),
    top: `${IN(".tab.0")} const int first[1]; ${IN(".tab.9")} const int last[1];`,
    main: `const int *volatile end = last; ${WALK("first", "p < end")}`,
    script: ".tab : { *(SORT(.tab.*)) }",
  }],
  "markers around entries that are used by name": ["undetermined", {
    unit: named(".rodata.tab.5", "const int"),
    top: `${IN(".rodata.tab.0")} const int first[1]; ${IN(".rodata.tab.9")} const int last[1];`,
    main: `const int *volatile end = last; ${WALK("first", "p < end")} ${BY_NAME}`,
    script: ".tab : { *(SORT(.rodata.tab.*)) *(.rodata) }",
  }],
  "entries at a fixed address": ["undetermined", {
    unit: entry(".vectors"),
    main: WALK("(int *)0x400000", "p < (int *)0x400008"),
    script: ".boot : { *(.vectors) *(.text) }",
  }],
  "a table inside a section that is copied": ["undetermined", {
    unit: named(".tab", "int"),
    main: `extern const int start[]; extern char from[], to[], load[];
      sum = 0 * *(volatile long *)&(void *){load} * (to - from);
      ${WALK("start", "p < start + 2")} ${BY_NAME}`,
    script: RAM("from = .; start = .; *(.tab) to = .;"),
  }],
  "slots of code": ["order-dependent", {
    unit: (_, n) =>
      `${IN(".slots")} __attribute__((aligned(16))) static int f(void) { return ${n}; }`,
    main: SLOTS,
    script: ".slots : { from = .; *(.slots) to = .; }",
  }],
  "slots of code that are also called by name": ["undetermined", {
    unit: (name, n) =>
      `${IN(".slots")} __attribute__((aligned(16))) int ${name}(void) { return ${n}; }`,
    main: `int a(void), b(void); a(); b(); ${SLOTS}`,
    script: ".slots : { from = .; *(.slots) to = .; }",
  }],
  "code that falls through in a custom section": ["order-dependent", {
    unit: (_, n) =>
      `__asm__(".pushsection .steps,\\"ax\\"; imul $10, %eax; add $${n}, %eax; .popsection");`,
    top:
      `__asm__(".pushsection .first,\\"ax\\"; steps: xor %eax, %eax; .section .last,\\"ax\\"; ret; .popsection");`,
    main: "int steps(void); sum = steps();",
    script: ".steps : { *(.first) *(.steps) *(.last) }",
  }],
};

for (const [name, [verdict, program]] of Object.entries(ORDERED)) {
  toolTest(`order matters: ${name}`, ["gcc", "ld.lld"], (work) => {
    build(work, program);
    for (const linker of program.linkers ?? ["ld", "ld.lld"]) {
      const [before, after] = [["a.o", "b.o"], ["b.o", "a.o"]].map((objects) => ({
        form: formOf(work, `${linker} -T app.ld main.o {}`, objects),
        status: work.attempt([work.path("out")]).code,
      }));
      assertEquals([before.status, after.status], [12, 21], linker);
      const result = explainReordering(before.form, after.form);
      assertEquals(result.verdict, verdict, `${linker}\n${whyNot(result)}`);
      assertEquals(result.findings.map(({ kind }) => kind), ["table-order"]);
      assertNotEquals(before.form.digest, after.form.digest);
    }
  });
}

const HARMLESS = {
  "variables that are copied to RAM": {
    unit: named(".fast", "int"),
    main: `${COPY} ${BY_NAME}`,
    script: RAM("from = .; *(.fast) to = .;"),
  },
  "functions that are copied to RAM, one of them unused": {
    unit: (name, n) => `${IN(".fast")} int ${name}(void) { return ${n}; }`,
    main: `${COPY} int a(void); sum = a(); ((void (*)(void))(long)sum)();`,
    script: RAM("from = .; *(.fast) to = .;"),
  },
  "a range check around functions": {
    unit: (name, n) => `${IN(".sched")} int ${name}(void) { return ${n}; }`,
    main: `${BOUNDS} int a(void), b(void); sum = a() + b() < to - from;`,
    script: ".sched : { from = .; *(.sched) to = .; }",
  },
  "unused variables that are cleared": {
    unit: (name) => `int counter_${name};`,
    flags: "-fdata-sections",
    main: "extern char from[], to[]; for (volatile char *p = from; p < to;) *p++ = 0;",
    script: ".bss : { from = .; *(.bss*) to = .; }",
  },
  "a heap that starts after custom variables": {
    unit: (name) => named(".noinit", "int")(name, 0),
    main: `extern char heap[]; *heap = 1; ${BY_NAME}`,
    script: ".noinit : { *(.noinit) } heap = .; . += 0x1000;",
  },
  "unused constants after the end of a sorted table": {
    unit: (name, n) => `${entry(`.tab.${name}`)(name, n)} const int unused_${name} = ${n};`,
    main: `${BOUNDS} ${WALK("from", "p < to")}`,
    script: ".tab : { from = .; *(SORT(.tab.*)) to = .; *(.rodata) }",
  },
  "one header before variables that are used by name": {
    unit: named(".config", "const int"),
    top: `${IN(".header")} const int header = 1;`,
    main: BY_NAME,
    script: ".boot : { *(.header) *(.config) }",
  },
};

for (const [name, program] of Object.entries(HARMLESS)) {
  toolTest(`order does not matter: ${name}`, ["gcc", "ld.lld"], (work) => {
    build(work, program);
    for (const linker of ["ld", "ld.lld"]) {
      assertBenign(work, `${linker} -T app.ld main.o {}`, ["a.o", "b.o"]);
    }
  });
}

toolTest("hand-written code falls from one plain .text into the next", ["as", "ld"], (work) => {
  const exit = (n) => `mov $${n}, %edi; mov $60, %eax; syscall`;
  work.write({
    "start.s": ".globl _start; _start: xor %esi, %esi",
    "a.s": exit(1),
    "b.s": exit(2),
  });
  work.sh("for unit in start a b; do as -o $unit.o $unit.s; done");
  const { verdict, findings: [finding] } = reorder(work, "ld start.o {}", ["a.o", "b.o"]);
  assertEquals(work.attempt([work.path("out")]).code, 2);
  assertEquals([verdict, finding.inputs], ["order-dependent", ["start.o", "a.o", "b.o"]]);
});

toolTest("clang's code is known as compiled after strip -g", ["clang", "strip", "ld"], (work) => {
  const unit = (name) =>
    `void ${name}(void) { __asm__ volatile("inc %eax"); __builtin_unreachable(); }`;
  work.write({ "a.c": unit("a"), "b.c": unit("b") });
  work.sh("clang -O1 -fPIC -c a.c b.c; strip -g a.o b.o");
  assertBenign(work, "ld -shared {}", ["a.o", "b.o"]);
});

toolTest("code that is reached by position is found in PE", [MINGW], (work) => {
  const slot = (n) => `${IN(".text$slot_m")} static int f(void) { return ${n}; }`;
  work.write({
    "a.c": slot(1),
    "b.c": slot(2),
    "main.c": `${IN(".text$slot_a")} int first(void) { return 0; }
      int main(int n, char **v) { return ((int (*)(void))((char *)first + 16 * n))(); }`,
  });
  work.sh(`${MINGW} -O1 -c *.c`);
  const [before, after] = ["a.o b.o", "b.o a.o"].map((objects) =>
    canonicalize(linkPe(work, "GNU ld", `main.o ${objects}`))
  );
  const { verdict, findings } = explainReordering(before, after);
  assertEquals(verdict, "undetermined");
  assert(findings.some(({ kind }) => kind === "table-order"));
});

toolTest("a library's variable that is copied behind a section is no bound", ["gcc"], (work) => {
  const unit = (name) => `${IN("mine")} long ${name}[8] = {1};`;
  work.write({
    "a.c": unit("a"),
    "b.c": unit("b"),
    "main.c": "extern long a[], b[], *stdout; int main(void) { return *a + *b + !stdout; }",
  });
  work.sh("gcc -w -c *.c");
  assertBenign(work, "gcc main.o {}", ["a.o", "b.o"]);
});
