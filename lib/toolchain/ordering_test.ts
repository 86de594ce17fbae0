import { assert, assertEquals } from "@std/assert";
import {
  applyOrder,
  arrange,
  findInputs,
  parseCommand,
  rearrangements,
  restrictOrder,
  sortedOrder,
} from "./mod.ts";

const KINDS = { o: "object", a: "archive", so: "shared", crt: "start-file" };

function read(line) {
  const command = parseCommand(line.split(" "));
  const { slots } = findInputs(command, (path) => KINDS[path.split(".").at(-1)] ?? "other");
  const movable = ({ kind, group }) => kind === "shared" ? undefined : group;
  return {
    slots,
    orders: (seed) => rearrangements(slots.length, seed).map((by) => arrange(slots, movable, by)),
    line: (order) => applyOrder(command, slots, order).join(" "),
  };
}

function reversed(line) {
  const link = read(line);
  return link.line(link.orders(1)[0]);
}

Deno.test("objects trade with objects and archives with archives; the rest stays", () => {
  assertEquals(
    reversed("ld 1.crt a.o x.a -lm b.o s.so t.ld y.a -o c.o n.crt"),
    "ld 1.crt b.o y.a -lm a.o s.so t.ld x.a -o c.o n.crt",
  );
  assertEquals(reversed("gcc a.o b.c"), "gcc b.c a.o");
  assertEquals(reversed("ar rc x.a a.o notes.txt"), "ar rc x.a notes.txt a.o");
});

Deno.test("nothing crosses an option that changes how inputs are read", () => {
  assertEquals(
    reversed("gcc w.a -Wl,--whole-archive,x.a,long.a,--no-whole-archive y.a -Wl,-( z.a v.a -Wl,-)"),
    "gcc w.a -Wl,--whole-archive,long.a,x.a,--no-whole-archive y.a -Wl,-( v.a z.a -Wl,-)",
  );
  assertEquals(reversed("gcc a.o -x c text"), "gcc a.o -x c text");
});

Deno.test("each of a few inputs comes first in some order", () => {
  const link = read("ld a.o b.o c.o d.o e.o");
  const first = link.orders(1).map((order) => link.line(order).split(" ")[1]);
  for (const name of ["b.o", "c.o", "d.o", "e.o"]) assert(first.includes(name), name);
});

Deno.test("orders are permutations that follow the seed, and restrict to what moves", () => {
  const link = read(`ld ${Array.from({ length: 20 }, (_, at) => `${at}.o`).join(" ")}`);
  const identity = link.slots.map((_, at) => at);
  for (let seed = 0; seed < 20; seed++) {
    assertEquals(link.orders(seed), link.orders(seed));
    assert(link.line(link.orders(seed)[1]) !== link.line(link.orders(seed + 1)[1]));
    for (const order of link.orders(seed)) {
      assertEquals(order.toSorted((a, b) => a - b), identity);
      assertEquals(restrictOrder(link.slots, order, identity), order);
      const pair = restrictOrder(link.slots, order, [3, 11]);
      assertEquals(pair[3], order.indexOf(3) < order.indexOf(11) ? 3 : 11);
    }
  }
});

Deno.test("sorting moves no object across a library", () => {
  const link = read("gcc z.o B.o a.o x.a d.o c.o");
  assertEquals(link.line(sortedOrder(link.slots)), "gcc B.o a.o z.o x.a c.o d.o");
});
