import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../../testdata/support.ts";
import { elfModel } from "./model.ts";

const SOURCE = `extern int outside(int);
__thread int local = 1;
static int hidden[4];
int *pointer = hidden + 2;
int run(int x) { return outside(x) + local + *pointer; }
`;

for (const prefix of ["", "i686-linux-gnu-", "aarch64-linux-gnu-", "powerpc-linux-gnu-"]) {
  toolTest(`the model of ${prefix}gcc's output agrees with readelf`, [`${prefix}gcc`], (work) => {
    work.write({ "a.c": SOURCE });
    work.sh(`${prefix}gcc -O1 -fPIC -shared -Wl,--build-id,-rpath,/opt/x,-soname,liba.so -o a a.c`);
    const binary = elfModel(work.read("a"));
    const value = (name) => binary.fields().find((field) => field.name === name).value;
    assertEquals([value("DT_RUNPATH"), value("DT_SONAME")], ["/opt/x", "liba.so"]);
    assertEquals(value("build id"), /Build ID: (\w+)/.exec(work.sh("readelf -n a"))[1]);

    const addressOf = ({ section, offset }) => binary.sections[section].address + offset;
    const listed = [...work.sh("readelf -rW a").matchAll(/^([0-9a-f]{8,16}) +\w+ (R_\w+)/gm)];
    assert(listed.length > 3);
    assertEquals(binary.relocations().map(addressOf), listed.map(([, at]) => parseInt(at, 16)));

    const table = work.sh("readelf -sW a");
    const symbol = (name) => binary.symbols().find((symbol) => symbol.name === name);
    for (const name of ["run", "hidden", "pointer"]) {
      const [, address, size] = new RegExp(`: (\\w+) +(\\d+) .* ${name}$`, "m").exec(table);
      assertEquals([addressOf(symbol(name)), symbol(name).size], [parseInt(address, 16), +size]);
    }
    assertEquals(binary.sections[symbol("local").section].name, ".tdata");
    assertEquals([symbol("local").offset, symbol("hidden").file], [0, "a.c"]);
    assertEquals(symbol("run").attributes, "FUNC dynamic");
    const relative = binary.relocations().find((r) =>
      addressOf(r) === addressOf(symbol("pointer"))
    );
    assertEquals(relative.addend, addressOf(symbol("hidden")) + 8);
  });
}
