import { assertEquals, assertMatch } from "@std/assert";
import {
  blocks,
  captures,
  fieldNamed,
  uncoveredBytes,
  writePair,
} from "../../../testdata/formats.ts";
import { toolTest } from "../../../testdata/support.ts";
import { readBinary } from "../mod.ts";

const TOOLS = ["clang", "wasm-ld", "llvm-readobj", "llvm-nm"];

function assertSections(w, name) {
  const binary = readBinary(w.read(name));
  assertEquals(
    binary.sections.map(({ name, size }) => [name, size]),
    blocks(w.sh(`llvm-readobj --sections ${name}`), "Section")
      .map((s) => [s.Type.startsWith("CUSTOM") ? s.Name : s.Type.split(" ")[0], Number(s.Size)]),
  );
  assertEquals(uncoveredBytes(binary), []);
  return binary;
}

const functionsOf = (binary) => binary.symbols().filter(({ kind }) => kind === "function");

for (const target of ["wasm32", "wasm64"]) {
  toolTest(`an object agrees with LLVM's tools: ${target}`, TOOLS, (w) => {
    writePair(w);
    w.sh(`clang --target=${target} -g -c left.c`);
    const binary = assertSections(w, "left.o");
    assertEquals(
      functionsOf(binary).map(({ offset, name }) => [offset, name]),
      captures(w.sh("llvm-nm -n left.o"), "^(\\w+ [Tt] .*)").map((line) => line.split(" "))
        .map(([address, , name]) => [parseInt(address, 16), name]),
    );
    assertEquals(binary.symbols().find(({ name }) => name === "left_bias").size, 4);
    assertEquals(
      binary.relocations().map((r) => [r.type, r.offset, r.symbol, r.addend]),
      blocks(w.sh("llvm-readobj -r --expand-relocs left.o"), "Relocation")
        .map((r) => [r.Type.split(" ")[0], Number(r.Offset), r.Symbol, Number(r.Addend ?? 0)]),
    );
    assertMatch(fieldNamed(binary, "producers").value, /processed-by: .*clang/);
  });
}

toolTest("functions are named by the name section, else by export or index", TOOLS, (w) => {
  writePair(w);
  const link = "wasm-ld --no-entry --allow-undefined --export=a_function_with_a_long_name left.o";
  w.sh(`clang --target=wasm32 -c left.c; ${link} -o named.wasm; ${link} -s -o stripped.wasm`);
  const names = (file) => functionsOf(assertSections(w, file)).map(({ name }) => name);
  assertEquals(names("named.wasm"), ["a_function_with_a_long_name", "scale"]);
  assertEquals(names("stripped.wasm"), ["a_function_with_a_long_name", "function 2"]);
});
