/** The undamaged files, which real tools build anew for each run of the fuzzer. */
import { join } from "node:path";
import { PACKAGE_SCRIPT, PACKAGE_TOOLS } from "./package_corpus.ts";

const SOURCES = {
  "a.c": `
    extern int b(int), b_table[];
    int common[4], a_bias = 3;
    const char *a_tag = "port";
    static int scale(int x) { return x * a_bias + b_table[x]; }
    __attribute__((weak)) int rate(void) { return 50; }
    __attribute__((constructor)) static void init(void) { common[1] = rate(); }
    int (*a_hook)(int) = b;
    int entry(int x) {
      switch (x) { case 0: return a_tag[x]; case 1: return b(7); case 2: return scale(x); case 4: return x * 9; }
      return a_hook(x) + common[x];
    }`,
  "b.cc": `
    template <class T> __attribute__((noinline)) T twice(T x) { static T last; return last += x; }
    extern "C" {
      int b_table[64] = { 1 };
      const char *b_tag = "airport";
      __attribute__((weak)) int b_default(void) { return 100; }
      int b(int x) { return twice(x) + b_tag[x] + b_default(); }
    }`,
  "c.c": `__thread int calls = 1; int puts(const char *), entry(int);
    int main(int n, char **v) { return puts("hello") + entry(n + calls++); }`,
  "d.c": "int rate(void); int d(void) { return rate(); }",
  "losing.c": "__attribute__((weak)) int rate(void) { return 100; }",
  "data.rc": '1 RCDATA { "one" }\nNAMED RCDATA { "two" }\n',
  "early.def": "LIBRARY early.dll\nEXPORTS\nputs\nnumbered @4 NONAME\n",
  "versions.txt": "V1 { global: entry; }; V2 { global: b; } V1;\n",
  "board.ld":
    `MEMORY { ROM : ORIGIN = 0x8000, LENGTH = 64K  RAM : ORIGIN = 0x20000000, LENGTH = 8K }
    SEARCH_DIR("lib") /* a comment */
    SECTIONS {
      .text : { LONG(0x1234) *(.text*) *(.rodata*) . = ALIGN(4); first = .; KEEP(*(.init_array)) last = .; } >ROM
      .data : { _sdata = .; *(.data*) } >RAM AT>ROM
      .bss : { *(.bss*) *(COMMON) } >RAM
    }`,
  "words.rsp":
    `-o "my app" 'a b.o' c\\ d.o -Wl,-Map=x.map,@words.inner -Xlinker --whole-archive -L lib -lm
    @words.inner -Wl,--start-group x.a y.a -Wl,--end-group -fuse-ld=lld /out:x.exe rcs -T board.ld`,
  "linkproof.json": `{ "declare": ["CFLAGS"], "require": ["clock"], "seed": 2, "targets": [
    { "name": "app", "directory": "build", "command": "gcc -o 'my app' main.o",
      "allow": [{ "kind": "winning-definition", "pattern": "tick_*", "reason": "first" }] },
    { "name": "release", "command": ["make", "dist"], "artifacts": ["dist/*.so"] } ] }`,
};

/** A link whose output is `NAME/out`, with its map and log beside it. */
interface CorpusLink {
  compiler: string;
  linker: string;
}

const GNU = "-o out -Wl,-Map=map,--no-demangle a.o b.o";
const SHARED = `-shared -nostartfiles -Wl,--version-script=../versions.txt ${GNU} c.o`;
const MINGW = "x86_64-w64-mingw32-gcc";

/** The links that have a canonical form. */
export const LINKS: Readonly<Record<string, CorpusLink>> = {
  "elf-bfd": { compiler: "gcc -g -fPIC", linker: `gcc ${GNU} c.o` },
  "elf-gold": { compiler: "gcc -gdwarf-4 -fPIC", linker: `gcc -fuse-ld=gold ${SHARED}` },
  "elf-lld": {
    compiler: "clang -g -fPIC -ffunction-sections",
    linker:
      `gcc -fuse-ld=lld ${SHARED} -Wl,--icf=all,--print-icf-sections,--gc-sections,--pack-dyn-relocs=relr,--compress-debug-sections=zlib`,
  },
  "elf-mold": { compiler: "gcc -fPIC", linker: `gcc -fuse-ld=mold -s ${SHARED}` },
  "elf-relocatable": { compiler: "gcc -g", linker: `gcc -r ${GNU}` },
  "elf-aarch64": {
    compiler: "clang --target=aarch64-linux-gnu -fPIC",
    linker: `aarch64-linux-gnu-gcc ${SHARED}`,
  },
  "elf-i386": {
    compiler: "clang --target=i686-linux-gnu -fPIC",
    linker: `i686-linux-gnu-gcc ${SHARED}`,
  },
  "elf-riscv": {
    compiler: "clang --target=riscv64-linux-gnu -g -fPIC",
    linker: `riscv64-linux-gnu-gcc ${SHARED}`,
  },
  "elf-arm": {
    compiler: "arm-none-eabi-gcc -mthumb",
    linker: `arm-none-eabi-gcc -nostdlib -T ../board.ld ${GNU}`,
  },
  "pe-mingw": {
    compiler: `${MINGW} -g -Dweak=used`,
    linker: `${MINGW} -shared -nostdlib -Wl,--no-insert-timestamp,-e,entry ${GNU}; mv out.exe out`,
  },
  "pe-lld": {
    compiler:
      "clang --target=x86_64-pc-windows-msvc -mno-incremental-linker-compatible -ffunction-sections",
    linker:
      "lld-link /out:out /dll /noentry /export:entry /include:puts /debug /pdbaltpath:x.pdb /Brepro /lldmap:map /verbose a.o b.o ../early.lib ../data.res",
  },
  "ar-gnu": {
    compiler: "gcc",
    linker: "cp a.o a_rather_long_member_name.o; ar qcs out a*.o b.o a.o",
  },
  "ar-bsd": {
    compiler: "clang --target=arm64-apple-macos11",
    linker: "llvm-ar --format=darwin qcs out a.o b.o",
  },
};

const MACHO =
  "ld64.lld-14 -platform_version macos 11.0 11.0 -dylib -oso_prefix . -o out a.o b.o -arch";

const OTHER_LINKS: Readonly<Record<string, CorpusLink>> = {
  "elf-powerpc": {
    compiler: "clang --target=powerpc-linux-gnu -g -fPIC",
    linker: "ld.lld -shared -o out a.o b.o",
  },
  "macho-arm64": { compiler: "clang --target=arm64-apple-macos11 -g", linker: `${MACHO} arm64` },
  "macho-x86": { compiler: "clang --target=x86_64-apple-macos11", linker: `${MACHO} x86_64` },
  "wasm": {
    compiler: "clang --target=wasm32 -g -fno-common",
    linker: "wasm-ld --no-entry --export-all -o out a.o b.o",
  },
};

/** Every binary, by its path in the corpus. */
export const BINARIES: readonly string[] = [
  ...Object.keys({ ...LINKS, ...OTHER_LINKS }).map((name) => `${name}/out`),
  ...["elf-bfd", "elf-arm", "pe-mingw", "macho-arm64", "wasm"].map((name) => `${name}/a.o`),
  ...["big.obj", "early.lib", "thin.a", "fat.dylib", "firmware.hex"],
];

const MAIN = join(import.meta.dirname!, "..", "..", "main.ts");

/** The programs that building the corpus needs. */
export const CORPUS_TOOLS: readonly string[] = [
  ...["gcc", "g++", "clang", "ld.gold", "ld.lld", "mold", "llvm-ar", "llvm-lipo-14", MINGW],
  ...["aarch64-linux-gnu-gcc", "i686-linux-gnu-gcc", "riscv64-linux-gnu-gcc", "arm-none-eabi-gcc"],
  ...PACKAGE_TOOLS,
];

function script(): string {
  const links = Object.entries({ ...LINKS, ...OTHER_LINKS }).map(([name, { compiler, linker }]) =>
    `mkdir ${name}; cd ${name}; touch map
    ${
      compiler.replace(" ", " -fcommon ")
    } -O1 -fno-exceptions -ffile-prefix-map="$PWD"=. -c ../a.c ../b.cc ${
      linker.includes("c.o") ? "../c.c" : ""
    }
    { ${linker}; } >log 2>&1 || { cat log >&2; exit 1; }; cd ..`
  );
  return `llvm-rc data.rc; llvm-dlltool -m i386:x86-64 -d early.def -l early.lib
    ${links.join("\n")}
    ${MINGW} -Wa,-mbig-obj -c a.c -o big.obj
    ar qcsT thin.a elf-bfd/a.o elf-bfd/b.o
    llvm-lipo-14 -create macho-arm64/out macho-x86/out -output fat.dylib
    arm-none-eabi-objcopy -O ihex elf-arm/out firmware.hex
    ${PACKAGE_SCRIPT}
    gcc -fPIC -c d.c losing.c
    "$DENO" run -A "$MAIN" verify -C . --vary order --report-dir reports -- \\
      gcc -shared -o losing.so d.o elf-bfd/a.o elf-bfd/b.o losing.o >/dev/null || test $? = 1
    cp reports/*.json report.json`;
}

/** Fills the empty folder `directory`. */
export async function buildCorpus(directory: string): Promise<void> {
  for (const [name, text] of Object.entries(SOURCES)) {
    await Deno.writeTextFile(join(directory, name), text);
  }
  const env = { DENO: Deno.execPath(), MAIN, ZERO_AR_DATE: "1" };
  const { success, stderr } = await new Deno.Command("bash", {
    args: ["-euc", script()],
    cwd: directory,
    env,
  }).output();
  if (!success) throw new Error(`Cannot build the corpus: ${new TextDecoder().decode(stderr)}`);
}
