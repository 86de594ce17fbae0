/**
 * Links whose digests are pinned. Their inputs are assembly, without start files or a C library, so
 * no compiler has a part in them. The programs are never run.
 */

const UNITS = "a/unit.o b/unit.o a/anonymous.o b/anonymous.o";
const DYNAMIC = "--hash-style=both --eh-frame-hdr --build-id";
const PROGRAM = `${DYNAMIC} --dynamic-linker /lib/ld.so main.o ${UNITS}`;
const STATIC = `-static main.o ${UNITS} absolute.o`;

const EVERYWHERE = {
  library: `-shared ${DYNAMIC} -soname libunits.so --version-script units.map ${UNITS} runtime.so`,
  pie: `-pie ${PROGRAM} runtime.so`,
  script: `-T board.ld -z norelro ${STATIC} boot.o runtime.a`,
};

/** These differ little between architectures, so only x86-64 has them. */
const X86_64_ONLY = {
  fixed: `${PROGRAM} absolute.o runtime.so -z now`,
  stripped: `-s --gc-sections ${STATIC} runtime.a`,
  compressed: `--compress-debug-sections=zlib ${STATIC} runtime.a`,
  relocatable: `-r ${UNITS}`,
  "script data": `-T version.ld ${STATIC} runtime.a`,
  folded: `--icf=all ${STATIC} runtime.a`,
};

/** Links that the linker cannot make, or of which version 0.1.0 leaves bytes unexplained. */
const LEFT_OUT = /bfd folded|mold (script|relocatable)|gold script data|arm gold script/;

function elfLinks(architecture, linkers, kinds) {
  return Object.entries(linkers).flatMap(([linker, program]) =>
    Object.entries(kinds).flatMap(([kind, words]) => {
      const link = [`${linker} ${kind}`, `${program} -o out ${words}`];
      if (!LEFT_OUT.test(`${architecture} ${link[0]}`)) return [link];
      return kind === "script"
        ? [[`${linker} static`, `${program} -o out ${STATIC} runtime.a`]]
        : [];
    })
  );
}

function elf(architecture, assembler, ownLinkers, kinds = EVERYWHERE) {
  const linkers = { lld: "ld.lld", mold: "ld.mold", ...ownLinkers };
  const as = `${assembler} ${architecture}.inc elf.inc dwarf.inc`;
  return {
    tools: [assembler.split(" ")[0], ...Object.values(linkers), "ar", "perl"],
    setup: `
      for name in unit anonymous; do
        ${as} --defsym UNIT=1 $name.s -o a/$name.o
        ${as} --defsym UNIT=2 $name.s -o b/$name.o
      done
      for name in main absolute boot runtime; do ${as} --defsym UNIT=0 $name.s -o $name.o; done
      ar rcsD runtime.a runtime.o
      ${linkers.bfd} -shared -soname libruntime.so --version-script runtime.map runtime.o -o runtime.so`,
    links: Object.fromEntries(elfLinks(architecture, linkers, kinds)),
  };
}

const MINGW = "x86_64-w64-mingw32";
const PE =
  "-m i386pep --no-insert-timestamp -e start -o out.exe main.o a/unit.o b/unit.o runtime.a";

const X86_64 = elf("x86_64", "x86_64-linux-gnu-as -mx86-used-note=no", {
  bfd: "x86_64-linux-gnu-ld",
  gold: "x86_64-linux-gnu-ld.gold",
}, { ...EVERYWHERE, ...X86_64_ONLY });

/** For each group of links: the programs that it needs, a script for its inputs, and its commands. */
export const GROUPS = {
  "x86-64": X86_64,
  "i386": elf("i386", "i686-linux-gnu-as -mx86-used-note=no", {
    bfd: "i686-linux-gnu-ld",
    gold: "i686-linux-gnu-ld.gold",
  }),
  "AArch64": elf("aarch64", "aarch64-linux-gnu-as", {
    bfd: "aarch64-linux-gnu-ld",
    gold: "aarch64-linux-gnu-ld.gold",
  }),
  "ARM": elf("arm", "arm-none-eabi-as", {
    bfd: "arm-none-eabi-ld",
    gold: "aarch64-linux-gnu-ld.gold",
  }),
  "RISC-V": elf("riscv64", "riscv64-linux-gnu-as -march=rv64gc -misa-spec=2.2 -mno-arch-attr", {
    bfd: "riscv64-linux-gnu-ld",
    lld: "ld.lld-19", // lld 14 cannot relax.
  }),
  "PE": {
    tools: [`${MINGW}-as`, `${MINGW}-ld`, `${MINGW}-dlltool`, "ld.lld", "perl"],
    setup: `
      ${MINGW}-as --defsym UNIT=1 pe_unit.s -o a/unit.o
      ${MINGW}-as --defsym UNIT=2 pe_unit.s -o b/unit.o
      ${MINGW}-as pe_main.s -o main.o
      ${MINGW}-dlltool --temp-prefix runtime -d runtime.def -l runtime.a`,
    links: Object.fromEntries(
      Object.entries({ bfd: `${MINGW}-ld`, lld: "ld.lld" }).flatMap(([linker, program]) => [
        [`${linker} program`, `${program} ${PE}`],
        [`${linker} stripped`, `${program} ${PE} -s`],
        [`${linker} library`, `${program} ${PE} --shared --image-base 0x10000000 units.def`],
      ]),
    ),
  },
  "ar": {
    tools: [...X86_64.tools, "llvm-ar"],
    setup: X86_64.setup,
    links: {
      "GNU": "ar rcsD out.a main.o a/unit.o runtime.o",
      "same names": `ar qcsD out.a ${UNITS}`,
      "no index": "ar rcSD out.a main.o runtime.o",
      "BSD": "llvm-ar --format=bsd rcsD out.a main.o a/unit.o runtime.o",
    },
  },
};
