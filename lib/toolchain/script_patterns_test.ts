import { assertEquals } from "@std/assert";
import { readScriptPatterns } from "./script_patterns.ts";

Deno.test("the descriptions of a script are read in order, without its expressions", () => {
  const { patterns, included } = readScriptPatterns(`INCLUDE "board.ld"
    SECTIONS { /* *(.commented) */
      .tab : ALIGN(8) { from=ADDR(.tab); KEEP(*(SORT_BY_NAME(.tab.*))) LONG(0) }
      .rest : { SORT(*cmd_?.o)(.rodata) *(EXCLUDE_FILE(*a.o *b.o) .data* .bss) }
    }`);
  assertEquals(included, ["board.ld"]);
  const names = [".tab.1", ".rodata", ".data.x", ".bss", ".commented", "a.o"];
  assertEquals(
    patterns.map(({ file, sections }) => [
      file?.test("obj/cmd_a.o"),
      names.filter((name) => sections.some((each) => each.test(name))),
    ]),
    [[undefined, [".tab.1"]], [true, [".rodata"]], [undefined, [".data.x", ".bss"]]],
  );
});

Deno.test("a damaged script gives what can be read", () => {
  for (const text of ["*(", "SORT(", ")))(((", "*([)", "/* open", 'INCLUDE "']) {
    assertEquals(readScriptPatterns(text).included, []);
  }
});
