import { assertEquals } from "@std/assert";
import { toolTest } from "../../../testdata/support.ts";
import { parseLinkLog, parseLinkMap } from "./mod.ts";

for (const linker of ["ld.bfd", "ld.gold", "ld.lld", "mold"]) {
  toolTest(
    `${linker}: the map puts sections where nm finds their symbols`,
    ["gcc", "nm", linker],
    (work) => {
      work.write({
        "a b.c": "int a_long_function_name(int x) { return x * 3; }",
        "é.c": "int f(int x) { return x * 3; }",
      });
      work.sh("gcc -O1 -ffunction-sections -c *.c && ar rcs 'lib (1).a' é.o");
      const link = `${linker} 'a b.o' 'lib (1).a' -u f -e f -o out`;
      work.sh(`${link} -Map=map`);
      const text = parseLinkMap(new TextDecoder().decode(work.read("map"))).sections.find((
        { name },
      ) => name === ".text");
      const addressOf = (symbol) => parseInt(work.sh(`nm out | grep ' ${symbol}$'`), 16);
      assertEquals(text.inputs.filter(({ size }) => size > 0), [
        {
          file: "a b.o",
          section: ".text.a_long_function_name",
          address: addressOf("a_long_function_name"),
          size: 4,
        },
        { file: "lib (1).a(é.o)", section: ".text.f", address: addressOf("f"), size: 4 },
      ]);
      if (linker === "ld.bfd") return;
      const { folds } = parseLinkLog(work.sh(`${link} --icf=all --print-icf-sections 2>&1`));
      assertEquals(folds.filter(({ into }) => into.section !== ".text"), [{
        folded: { file: "lib (1).a(é.o)", section: ".text.f" },
        into: { file: "a b.o", section: ".text.a_long_function_name" },
      }]);
    },
  );
}

Deno.test("text that is no map is not taken for one", () => {
  assertEquals(parseLinkMap("ld: warning: something\n"), undefined);
});
