import { assert, assertEquals, assertThrows } from "@std/assert";
import { UserError } from "../errors.ts";
import {
  canSetThreadCount,
  findTool,
  linkerArguments,
  parseCommand,
  sourcesOf,
  splitWords,
  valuesOf,
  withLinkerOption,
  withThreads,
} from "./mod.ts";

const parse = (line) => parseCommand(splitWords(line));

Deno.test("tools are known with prefixes, versions and launchers", () => {
  for (
    const [line, kind, index, hasWrapper] of [
      ["cc a.o", "driver", 0, false],
      ["/opt/x/bin/aarch64-linux-gnu-g++-12 a.o", "driver", 0, false],
      ["x86_64-w64-mingw32-gcc-12-win32 a.o", "driver", 0, false],
      ["ccache clang++-19 a.o", "driver", 1, false],
      ["env A=b gcc a.o", "driver", 2, false],
      ["mold -run gcc a.o", "driver", 2, false],
      ["./wrap.sh gcc a.o", "driver", 1, true],
      ["ld.lld-19 a.o", "linker", 0, false],
      ["ld64.lld-14 a.o", "linker", 0, false],
      ["wasm-ld a.o", "linker", 0, false],
      ["lld-link a.obj", "linker", 0, false],
      ["llvm-ar-14 rc x.a a.o", "archiver", 0, false],
      ["arm-none-eabi-gcc-ar rc x.a a.o", "archiver", 0, false],
      ["./build -o cc a.o", "unknown", 0, true],
      ["tar cf x a.o", "unknown", 0, true],
    ]
  ) {
    const tool = findTool(splitWords(line));
    assertEquals([tool.kind, tool.index, tool.hasWrapper], [kind, index, hasWrapper], line);
  }
});

Deno.test("the output, flavor and linker are read from every spelling", () => {
  for (
    const [line, ...expected] of [
      ["gcc a.o", "a.out", "elf", "bfd"],
      ["gcc -oapp a.o -fuse-ld=gold", "app", "elf", "gold"],
      ["gcc -o first a.o -o 'my app'", "my app", "elf", "bfd"],
      ["gcc -Wl,-o,late -o early a.o", "late", "elf", "bfd"],
      ["gcc -Xlinker -o -Xlinker app a.o", "app", "elf", "bfd"],
      ["clang --ld-path=/opt/ld.mold --output=app a.o", "app", "elf", "mold"],
      ["ld --oformat binary --orphan-handling=warn -o a=b a.o", "a=b", "elf", "bfd"],
      ["x86_64-w64-mingw32-gcc -o app a.o", "app.exe", "mingw", "bfd"],
      ["ld.lld -m i386pep a.o", "a.exe", "mingw", "lld"],
      ["lld-link /dll /tmp/x/first.obj b.obj", "first.dll", "coff", "lld"],
      ["lld-link -OUT:x.exe a.obj", "x.exe", "coff", "lld"],
      ["clang --target=x86_64-pc-windows-msvc -Wl,/out:y.exe a.obj", "y.exe", "coff", "lld"],
      ["ld64.lld -order_file o -oso_prefix . -o x.dylib a.o", "x.dylib", "macho", "lld"],
      ["clang -target wasm32 -o x.wasm a.o", "x.wasm", "wasm", "lld"],
      ["ar -r -c --plugin p.so lib.a a.o", "lib.a", "ar", "other"],
      ["ar rb old.o lib.a a.o", "lib.a", "ar", "other"],
    ]
  ) {
    const { output, flavor, linker } = parse(line);
    assertEquals([output, flavor, linker], expected, line);
  }
});

Deno.test("values of options are no inputs", () => {
  const command = parse(
    "gcc -T x.ld -Wl,-R,syms.o,-Map -Wl,app.map a.o -Wl,--whole-archive,b.a -L lib -lm -l:c.a",
  );
  assertEquals(valuesOf(command, "input"), ["a.o", "b.a"]);
  assertEquals(valuesOf(command, "side-output"), ["app.map"]);
  assertEquals(valuesOf(command, "search"), ["lib"]);
  assertEquals(valuesOf(command, "library"), ["m", ":c.a"]);
  assertEquals(valuesOf(parse("ar rcs lib.a a.o b.o"), "input"), ["a.o", "b.o"]);
});

Deno.test("sources are told by suffix or by -x", () => {
  const sources = sourcesOf(parse("gcc a.o b.c -x c text -x none c.o d.S"));
  assertEquals(sources.map(({ value }) => value.text), ["b.c", "text", "d.S"]);
});

Deno.test("the linker's arguments leave out what only the driver reads", () => {
  assertEquals(
    linkerArguments(parse("gcc -O2 -o app -s a.o -Wl,-z,now -Xlinker --icf=all -T x.ld -lm")),
    ["-s", "a.o", "-z", "now", "--icf=all", "-T", "x.ld", "-lm"],
  );
});

Deno.test("an ar command that makes no archive is refused", () => {
  assertThrows(() => parse("ar t lib.a"), UserError, "r and q");
  assertThrows(() => parse("ar rcs"), UserError, "no archive");
  assertThrows(() => parseCommand([]), UserError, "empty");
});

Deno.test("an option is replaced where it stands, or else added", () => {
  const edit = (line) => withLinkerOption(parse(line), ["build-id"], "--build-id=sha1").join(" ");
  assertEquals(edit("gcc -Wl,-s,--build-id=uuid,-x a.o"), "gcc -Wl,-s,--build-id=sha1,-x a.o");
  assertEquals(edit("gcc a.o"), "gcc a.o -Wl,--build-id=sha1");
  assertEquals(edit("ld a.o"), "ld a.o --build-id=sha1");
});

Deno.test("a thread count is added only where it is open and leaves no trace", () => {
  assert(canSetThreadCount(parse("gcc -fuse-ld=lld a.o")));
  for (const line of ["gcc a.o", "ld.lld --threads=1 a.o", "lld-link /debug a.obj"]) {
    assert(!canSetThreadCount(parse(line)), line);
  }
  assertEquals(withThreads(parse("lld-link a.obj"), 1).at(-1), "/threads:1");
  assertEquals(withThreads(parse("ld a.o"), 1), undefined);
});
