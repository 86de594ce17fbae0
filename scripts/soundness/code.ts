/** Code that is reached by its position, and firmware whose bounds only serve to copy. */
import { type Generator, lines, partValues } from "./program.ts";
import {
  outputSection,
  pickBounds,
  pickScriptToolchain,
  scriptFor,
  wholeScript,
} from "./scripts.ts";
import { pickToolchain } from "./toolchain.ts";

function codeSection(name: string, label: string | undefined, body: string): string {
  const start = label ? `.globl ${label}\n.type ${label}, %function\n${label}:` : "";
  const end = label ? `.size ${label}, . - ${label}` : "";
  return `.pushsection ${name}, "ax", %progbits\n${start}\n${body}\n${end}\n.popsection\n`;
}

function inC(assembly: string): string {
  return `__asm__(${JSON.stringify(assembly)});`;
}

/** Pieces of one function, each of which runs on into the next. */
export const fallThrough: Generator = (random, isHarmless) => {
  const toolchain = pickScriptToolchain(random);
  const { code } = toolchain.machine;
  const values = partValues(random);
  const stem = random.pick([".steps", ".text.steps", ".init9"]);
  const twin = isHarmless ? random.pick(["sorted", "each returns"]) : "";
  const returns = twin === "each returns";
  const hasLabels = returns || random.below(2) === 0;
  const middle = twin === "sorted" ? `SORT(${stem}.m*)` : `${stem}.m*`;
  const pattern = `KEEP(*(${stem}.a)) KEEP(*(${middle})) KEEP(*(${stem}.z))`;
  const isInner = toolchain.isBare && random.below(2) === 0;
  const added = isInner ? { text: pattern } : { sections: outputSection(".steps", pattern) };
  const ends = codeSection(`${stem}.a`, "chain", code.set(1)) +
    codeSection(`${stem}.z`, undefined, code.leave);
  return {
    about: [twin, stem, hasLabels && "labels", isInner && "in .text"].filter(Boolean).join(", "),
    isHarmless,
    toolchain,
    language: "s",
    script: scriptFor(random, toolchain, added, ".text"),
    parts: values.map((value, at) =>
      codeSection(
        `${stem}.m${at}`,
        hasLabels ? `step${at}` : undefined,
        returns ? `${code.set(value)}; ${code.leave}` : code.doubleAndAdd(value),
      )
    ),
    main: `${returns ? "" : inC(ends)}
int chain(void), step0(void), step1(void), step2(void);
void run(void) { ${returns ? lines(values, (_, at) => `put(step${at}());`) : "put(chain());"} }`,
  };
};

/** Calls that parts add to `_init` or `_fini`. */
export const initPieces: Generator = (random, isHarmless) => {
  const section = random.pick([".init", ".fini"]);
  const values = partValues(random);
  return {
    about: section,
    isHarmless,
    toolchain: pickToolchain(random, { isBare: false, isNative: true }),
    needsUnreferenced: true,
    parts: values.map((value, at) =>
      `void hook${at}(void) { put(${value}); }
${isHarmless && at > 0 ? "" : inC(codeSection(section, undefined, `call hook${at}`))}`
    ),
    main: "void run(void) { put(0); }",
  };
};

/** Functions of one size, called by their index from a bound or from the first of them. */
export const indexedCode: Generator = (random, isHarmless) => {
  const toolchain = pickScriptToolchain(random);
  const values = partValues(random);
  const stem = random.pick([".slots", ".text.slots"]);
  const [bound] = pickBounds(random);
  const fromFunction = random.below(2) === 0;
  const twin = isHarmless ? random.pick(["sorted", "called by name"]) : "";
  const slot = (name: string, suffix: string, value: number) =>
    `__attribute__((aligned(64), used, section("${stem}.${suffix}")))
long ${name}(void) { return ${value}; }`;
  const slots = twin === "sorted" ? `SORT(${stem}.m*)` : `${stem}.m*`;
  const pattern = `${fromFunction ? `KEEP(*(${stem}.a))` : `${bound} = .;`} KEEP(*(${slots}))`;
  const start = fromFunction ? "(char *)hide(base) + 64" : `(char *)hide(${bound})`;
  const call = (at: number) =>
    twin === "called by name" ? `slot${at}` : `((long (*)(void))(${start} + 64 * ${at}))`;
  return {
    about: [twin, stem, fromFunction ? "from a function" : bound].filter(Boolean).join(", "),
    isHarmless,
    toolchain,
    script: scriptFor(random, toolchain, { sections: outputSection(".slots", pattern) }, ".text"),
    // An assembler that leaves alignment to the linker makes a slot longer than 64 bytes.
    compileFlags: toolchain.machineName === "riscv64" ? ["-mno-relax"] : [],
    parts: values.map((value, at) => slot(`slot${at}`, `m${at}`, value)),
    main: `${fromFunction ? slot("base", "a", 0) : `extern char ${bound}[];`}
long slot0(void), slot1(void), slot2(void);
void run(void) { ${lines(values, (_, at) => `put(${call(at)}());`)} }`,
  };
};

function ordinaryPart(value: number, at: number, attribute: string, hasUnused: boolean): string {
  const unused = `long spare${at} = ${value}, spare_zero${at};
const char version${at}[] = "version ${value}";
long spare_function${at}(long x) { return x * ${value} + spare${at}; }`;
  return `long level${at} = ${value};
static long calls;
${attribute} long work${at}(long x) { return x * level${at} + ++calls + "text ${value}"[x]; }
${hasUnused ? unused : ""}`;
}

function callParts(values: readonly number[]): string {
  return lines(values, (_, at) => `{ long work${at}(long); put(work${at}(${at + 1})); }`);
}

/** Startup code that copies `.data`, perhaps with functions in it, and clears `.bss`. */
export const copyToRam: Generator = (random) => {
  const values = partValues(random);
  const [begin, end] = pickBounds(random);
  const functions = random.pick([undefined, ".ramfunc", ".RamFunc", ".fast_code"]);
  const hasUnused = random.below(2) === 0;
  const attribute = functions ? `__attribute__((section("${functions}")))` : "";
  const [style, copy] = random.pick(
    [
      ["pointers", `for (volatile char *to = ${begin}; to < ${end};) *to++ = *from++;`],
      [
        "a size",
        `for (long i = 0; i < ${end} - ${begin}; i++) ((volatile char *)${begin})[i] = from[i];`,
      ],
      ["a function", `copy(${begin}, from, ${end} - ${begin});`],
    ] as const,
  );
  // Linux loads .data at its address already, so the load address is the same and the copy is idle.
  const script = wholeScript(random, {
    data: `${begin} = .; ${functions ? `*(${functions})` : ""} *(.data .data.*) ${end} = .;`,
    after:
      "image = LOADADDR(.data); zero_begin = ADDR(.bss); zero_end = zero_begin + SIZEOF(.bss);",
  });
  return {
    about: [functions, begin, style, hasUnused && "unused parts"].filter(Boolean).join(", "),
    isHarmless: true,
    toolchain: pickToolchain(random, { isBare: true, linkers: ["bfd", "lld"] }),
    script,
    parts: values.map((value, at) => ordinaryPart(value, at, attribute, hasUnused)),
    main: `extern char ${begin}[], ${end}[], image[], zero_begin[], zero_end[];
__attribute__((noinline)) void copy(volatile char *to, const char *from, long size) {
  while (size--) *to++ = *from++;
}
void run(void) {
  const char *from = image;
  ${copy}
  for (volatile char *to = zero_begin; to < zero_end;) *to++ = 0;
  ${callParts(values)}
}`,
  };
};

/** An ordinary program with variables and functions that nothing uses. */
export const unusedParts: Generator = (random) => {
  const values = partValues(random);
  const hasScript = random.below(3) === 0;
  const section = hasScript ? undefined : random.pick([undefined, "hot_code", ".text.fast"]);
  const attribute = section ? `__attribute__((section("${section}")))` : "";
  return {
    about: hasScript ? "a script" : section ?? "usual sections",
    isHarmless: true,
    toolchain: hasScript
      ? pickScriptToolchain(random, true)
      : pickToolchain(random, { isBare: random.below(4) === 0 }),
    script: hasScript ? wholeScript(random, {}) : undefined,
    parts: values.map((value, at) => ordinaryPart(value, at, attribute, true)),
    main: `void run(void) { ${callParts(values)} }`,
  };
};
