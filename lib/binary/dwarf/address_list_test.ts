import { assert, assertEquals } from "@std/assert";
import { compile } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";
import { readBinary } from "../mod.ts";
import { attributeName, DebugSections, readAddressList, readUnits } from "./mod.ts";

const LISTS = { DW_AT_ranges: "ranges", DW_AT_location: "locations" };

for (const compiler of ["gcc -gdwarf-4", "gcc -gdwarf-5", "clang -gdwarf-4", "clang -gdwarf-5"]) {
  toolTest(`${compiler}: lists read as llvm-dwarfdump has them`, [
    compiler.split(" ")[0],
    "llvm-dwarfdump",
  ], (work) => {
    compile(
      work,
      "cases/benign-bfd",
      `${compiler} -O2 -fcommon -ffunction-sections -c *.c && gcc *.o -o app`,
    );
    const ranges = readUnits(new DebugSections(readBinary(work.read("app")))).flatMap((unit) =>
      [...unit.entries()].flatMap(({ attributes }) => attributes).flatMap((attribute) => {
        const kind = LISTS[attributeName(attribute.name)];
        return kind && attribute.class !== "block" ? readAddressList(unit, kind, attribute) : [];
      })
    );
    const listed = [
      ...work.sh("llvm-dwarfdump --debug-info app").matchAll(/\[(0x\w+), (0x\w+)\)(.*)/g),
    ];
    assert(listed.length > 5);
    const count = (operations = []) =>
      operations.reduce((sum, { operands }) => sum + 1 + count(operands[0]?.operations), 0);
    assertEquals(
      ranges.map(({ start, end, location }) => [start, end, count(location)]),
      listed.map((
        [, start, end, rest],
      ) => [Number(start), Number(end), rest.split("DW_OP_").length - 1]),
    );
  });
}
