/** Link-time optimization, through the experiment, which keeps the objects that it generates. */
import { assertEquals } from "@std/assert";
import { faults, link } from "../../../testdata/experiment_support.ts";
import { compile } from "../../../testdata/links.ts";
import { toolTest } from "../../../testdata/support.ts";

const ORDER = { vary: ["order"] };

/** The DWARF of a common that several files define names the first of them. */
const APART = "$(sed -i 's/^int shared_counter/static &/' *.c && ls *.c)";

const BENIGN = [
  ["cases/benign-bfd", "gcc -O2 -fcommon", "*.c"],
  ["cases/benign-bfd", "gcc -O2 -g", APART],
  ["cases/benign-bfd", "gcc -O2 -gdwarf-4", APART],
  ["cases/benign-bfd", "clang -O2 -g -fuse-ld=lld", APART],
  ["cases/benign-templates", "g++ -O0", "*.cc"],
];

for (const [folder, compiler, sources] of BENIGN) {
  toolTest(`${compiler} -flto is layout-only`, [compiler.split(" ")[0], "ld.lld"], async (work) => {
    const objects = compile(work, folder, `${compiler} -flto -c ${sources}`);
    const result = await link(work, `${compiler} -flto ${objects.join(" ")}`, ORDER);
    assertEquals([result.verdict, result.unexplained], ["layout-only", []]);
  });
}

toolTest("another winner under LTO is never a pass", ["gcc"], async (work) => {
  const objects = compile(work, "cases/weak-first-wins", "gcc -O2 -flto -c *.c");
  const result = await link(work, `gcc -O2 -flto ${objects.join(" ")}`, ORDER);
  assertEquals([result.verdict, faults(result)[0].section], ["undetermined", ".text"]);
});

toolTest(
  "equal code from another line is a difference in the DWARF of LTO",
  ["gcc"],
  async (work) => {
    const hook = "__attribute__((weak, noinline)) int hook(int x) { return x * 3; }";
    work.write({ "a.c": `${hook}\nint main(int n) { return hook(n); }`, "b.c": `\n\n${hook}` });
    work.sh("gcc -O1 -g -flto -c *.c");
    const { verdict, unexplained } = await link(work, "gcc -O1 -g -flto a.o b.o", ORDER);
    assertEquals([verdict, unexplained.map(({ section }) => section)], ["undetermined", [
      ".debug_info",
    ]]);
  },
);
