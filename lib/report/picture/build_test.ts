import { Buffer } from "node:buffer";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { toolTest } from "../../../testdata/support.ts";
import { Random } from "../../random.ts";
import { buildPictures, isPicture, SIDES, unpackSymbol } from "./mod.ts";

const SOURCES = {
  "main.c": "int left(void), right(void); int main(void) { return left() + right(); }",
  "left.c": "static int helper(void) { return 1; } int left(void) { return helper() + RATE; }",
  "right.c": `static int helper(void) { return 2; } int right(void) { return helper() * 3; }
    int (*hook)(void) = right;`,
};

/** Links `a`, then `b` in another order, and `c` with one constant changed. */
function link(workspace, cc = "gcc") {
  workspace.write(SOURCES);
  workspace.sh(`${cc} -DRATE=0x41414141 -c *.c
    ${cc} -o a.exe main.o left.o right.o; ${cc} -o b.exe main.o right.o left.o
    ${cc} -DRATE=0x42424242 -c left.c; ${cc} -o c.exe main.o left.o right.o`);
  return ["a", "b", "c"].map((name) => workspace.read(`${name}.exe`));
}

function finding(fields) {
  return { kind: "content", factors: ["order"], summary: "", inputs: [], weight: 90, ...fields };
}

function outcomeOf(baseline, bytes, findings = [], unexplained = []) {
  return {
    result: { findings, unexplained, runs: [] },
    baseline,
    contrasts: [{ bytes, findings }],
  };
}

/** The picture as a saved report gives it back, checked against the files. */
function pictureOf(outcome, budget) {
  const [picture] = JSON.parse(JSON.stringify(buildPictures(outcome, budget)));
  assert(isPicture(picture), "the picture is malformed");
  const files = { before: outcome.baseline, after: outcome.contrasts[0].bytes };
  for (const hunk of picture.spots) {
    for (const side of SIDES.filter((side) => hunk[side])) {
      const { offset, hex } = hunk[side];
      assertEquals(hex, Buffer.from(files[side]).toString("hex", offset, offset + hex.length / 2));
    }
  }
  return picture;
}

function symbolsOf(picture) {
  return picture.sections.flatMap((section) =>
    section.symbols.map((row) => ({ ...unpackSymbol(row), section }))
  );
}

function namesWith(things, status) {
  return things.filter((thing) => thing.status === status).map((thing) => thing.name);
}

function rangeOf(bytes, text) {
  return { offset: Buffer.from(bytes).indexOf(text), size: text.length };
}

for (const [cc, nm] of [["gcc", "nm"], ["x86_64-w64-mingw32-gcc", "x86_64-w64-mingw32-nm"]]) {
  toolTest(`after a reordering by ${cc}, symbols moved to where nm says`, [cc, nm], (workspace) => {
    const [a, b] = link(workspace, cc);
    const picture = pictureOf(outcomeOf(a, b, [finding({ kind: "layout", weight: 0 })]));
    const symbols = symbolsOf(picture);
    for (const [side, file] of [["before", "a.exe"], ["after", "b.exe"]]) {
      const listing = workspace.sh(`${nm} ${file}`);
      for (const { name, section, ...at } of symbols.filter((s) => /^(left|right)$/.test(s.name))) {
        const address = (section[side].address + at[side].offset).toString(16);
        assertMatch(listing, new RegExp(`^0*${address} T ${name}$`, "m"));
      }
    }
    const moved = namesWith(symbols, "moved");
    assertEquals(["left", "right", "helper"].filter((name) => !moved.includes(name)), []);
    assertEquals(namesWith([...symbols, ...picture.sections], "changed"), []);
    // Each `static helper` is matched with the one from its own file.
    assertEquals(symbols.filter((s) => s.name === "helper").map((s) => s.differing), [0, 0]);
    assertEquals(picture.factors, ["order"]);
  });
}

for (const cc of ["gcc", "aarch64-linux-gnu-gcc", "riscv64-linux-gnu-gcc"]) {
  toolTest(`a call and a pointer that follow a move by ${cc} are resolved`, [cc], (workspace) => {
    const [a, b] = link(workspace, `${cc} -fno-pie -no-pie`);
    const addressOf = (file, name) =>
      new RegExp(`^0*(\\w+) T ${name}$`, "m").exec(workspace.sh(`nm ${file}`))[1];
    const { sections, spots } = pictureOf(outcomeOf(a, b));
    for (const [owner, target] of [["main", "left"], ["hook", "right"]]) {
      const hunk = spots.find((hunk) => sections[hunk.section].symbols[hunk.symbol]?.[0] === owner);
      assertEquals(hunk.site.relocation.before, `${target} at 0x${addressOf("a.exe", target)}`);
      assertEquals(hunk.site.relocation.after, `${target} at 0x${addressOf("b.exe", target)}`);
    }
  });
}

toolTest("symbols that a finding names without a place are changed too", ["gcc"], (workspace) => {
  const [a, , c] = link(workspace);
  const picture = pictureOf(outcomeOf(a, c, [finding({ subjects: ["left"] })]));
  assertEquals(namesWith([...picture.sections, ...symbolsOf(picture)], "changed"), [
    ".text",
    "left",
  ]);
});

Deno.test("no bytes are kept of an output that holds the value of a variable", () => {
  const outcome = outcomeOf(Buffer.from("a secret"), Buffer.from("b secret"));
  assertMatch(pictureOf(outcome).spots[0].before.hex, /736563726574/);
  outcome.result.findings = [finding({ factors: ["env:TOKEN"] })];
  assertEquals(pictureOf(outcome).spots.map(({ before, after }) => before.hex + after.hex), [""]);
});

toolTest("a finding marks its symbol and section, and no other", ["gcc"], (workspace) => {
  const [a, , c] = link(workspace);
  const ranges = { before: rangeOf(a, "AAAA"), after: rangeOf(c, "BBBB") };
  for (const site of [{ ranges }, { section: ".text", symbol: "left" }, { symbol: "left" }]) {
    const picture = pictureOf(outcomeOf(a, c, [finding(site)]));
    assertEquals(namesWith(symbolsOf(picture), "changed"), ["left"]);
    assertEquals(namesWith(symbolsOf(picture), "moved"), []);
    assertEquals(namesWith(picture.sections, "changed"), [".text"]);
    const [hunk] = picture.spots;
    assertEquals([hunk.finding, hunk.before.mark, hunk.after.mark], [
      0,
      ranges.before,
      ranges.after,
    ]);
    assertEquals(picture.sections[hunk.section].symbols[hunk.symbol][0], "left");
  }
});

toolTest("only what differs within an unexplained section is unexplained", ["gcc"], (workspace) => {
  const [a, , c] = link(workspace);
  const picture = pictureOf(outcomeOf(a, c, [], [{ section: ".text", bytes: 4, reason: "why" }]));
  assertEquals(namesWith(symbolsOf(picture), "unexplained"), ["left"]);
  assertEquals(namesWith(picture.sections, "unexplained"), [".text"]);
  assertEquals([picture.spots[0].reason, picture.spots[0].before.mark], [
    "why",
    rangeOf(a, "AAAA"),
  ]);
});

toolTest("what no form can vouch for is unexplained, not changed", ["gcc"], (workspace) => {
  const [a, b] = link(workspace);
  const findings = [finding({ kind: "unexplained", symbol: "main" })];
  const { sections } = pictureOf(outcomeOf(a, b, findings, [{ bytes: 9, reason: "no form" }]));
  const differing = sections.filter((section) => section.differing > 0).map(({ name }) => name);
  assert(differing.includes(".symtab"));
  assertEquals(namesWith(sections, "unexplained"), differing);
});

toolTest("a differing archive member is opened, and an equal one is not", ["gcc", "ar"], (w) => {
  w.write(SOURCES);
  w.sh(`gcc -DRATE=0x41414141 -c *.c; ar rcD a.a left.o right.o
    gcc -DRATE=0x42424242 -c left.c; ar rcD b.a left.o right.o`);
  const [a, b] = [w.read("a.a"), w.read("b.a")];
  const site = { member: "left.o", section: ".text", symbol: "left" };
  const { sections, spots } = pictureOf(outcomeOf(a, b, [finding(site)]));
  const differing = sections.filter(({ status }) => status !== "same");
  assertEquals(differing.map(({ member, name }) => [member, name]), [["left.o", ".text"]]);
  const whole = sections.filter(({ member }) => member === "right.o").map(({ name }) => name);
  assertEquals(whole, ["(member header)", "(contents)"]);
  assertEquals(spots[0].after.mark, rangeOf(b, "BBBB"));
});

toolTest("any budget is kept, the finding survives, and the rest is counted", ["gcc"], (w) => {
  const many = (tag) =>
    Array.from({ length: 700 }, (_, i) => `int ${tag}_é${i}(void) { return ${i}; }`).join("\n");
  w.write({ "x.c": many("x"), "y.c": many("y") });
  w.sh("gcc -c -fPIC x.c y.c; gcc -shared -o a x.o y.o; gcc -shared -o b y.o x.o");
  const outcome = outcomeOf(w.read("a"), w.read("b"), [finding({ symbol: "y_é699" })]);
  const all = symbolsOf(pictureOf(outcome)).length;
  assert(all > 1400);
  const random = new Random(1);
  let cuts = 0;
  for (let round = 0; round < 12; round++) {
    const budget = 5000 + random.below(2 ** (8 + round));
    const picture = pictureOf(outcome, budget);
    const symbols = symbolsOf(picture);
    assert(Buffer.byteLength(JSON.stringify([picture])) <= budget, `over ${budget}`);
    assertEquals(namesWith(symbols, "changed"), ["y_é699"]);
    assertEquals(symbols.length + picture.omitted.symbols, all);
    const { section, symbol } = picture.spots[0];
    assertEquals(picture.sections[section].symbols[symbol][0], "y_é699");
    if (picture.omitted.symbols > 0) cuts++;
  }
  assert(cuts > 0 && cuts < 12);
});

toolTest("damaged files and wild ranges still give a well-formed picture", ["gcc"], (workspace) => {
  const [a, b] = link(workspace);
  const random = new Random(2);
  const wild = () => ({ offset: random.below(a.length + 500), size: random.below(3000) });
  for (let round = 0; round < 150; round++) {
    const damaged = b.slice(0, round % 10 === 0 ? random.below(b.length) : b.length);
    for (let hit = 0; hit < 12; hit++) {
      // The headers are at the two ends.
      const near = random.below(round % 2 ? 64 : 3500);
      damaged[round % 2 ? near : damaged.length - near] = random.below(256);
    }
    const files = round % 3 ? [a, damaged] : [damaged, a];
    const ranges = { before: wild(), after: wild() };
    const unexplained = [{ bytes: 1, reason: "", ranges: { before: wild() } }];
    const picture = pictureOf(outcomeOf(...files, [finding({ ranges })], unexplained));
    assert(picture.sections.length > 0, `round ${round}: ${picture.note}`);
  }
});

Deno.test("differing bytes of plain files are counted exactly", () => {
  const random = new Random(3);
  const bytes = () =>
    Uint8Array.from({ length: random.below(40) }, () => random.pick([0, 1, 128, 255]));
  for (let round = 0; round < 200; round++) {
    const [a, b] = [bytes(), bytes()];
    const longer = a.length > b.length ? a : b;
    const [section] = pictureOf(outcomeOf(a, b)).sections;
    assertEquals(section.differing, longer.filter((_, at) => a[at] !== b[at]).length);
  }
});

Deno.test("each output with a finding of its own gets a picture, up to four", () => {
  const findings = [0, 1, 2, 3, 4].map((offset) =>
    finding({ ranges: { before: { offset, size: 1 } } })
  );
  const contrasts = [4, 3, 3, 2, 1, 0].map((index) => ({
    bytes: new Uint8Array(8).fill(1, index, index + 1),
    findings: [{ ...findings[index] }],
  }));
  const result = { findings, unexplained: [], runs: [] };
  const pictures = buildPictures({ result, baseline: new Uint8Array(8), contrasts });
  assertEquals(pictures.map((picture) => picture.spots[0].finding), [0, 1, 2, 3]);
  assertEquals(pictures[0].omitted.pictures, 1);
  assertEquals(buildPictures({ result, baseline: new Uint8Array(8), contrasts: [] }), []);
});

Deno.test("a picture that cannot be drawn says why, and does not throw", () => {
  const outcome = outcomeOf(new Uint8Array(1), new Uint8Array(2), [finding({ sites: [null] })]);
  assertMatch(pictureOf(outcome).note, /^The outputs could not be drawn: /);
});

Deno.test("isPicture refuses wrong types and indexes that lead nowhere", () => {
  const good = pictureOf(outcomeOf(new Uint8Array(4), new Uint8Array(4).fill(1)));
  const damages = [
    (p) => p.sections = {},
    (p) => p.sections[0].status = "fine",
    (p) => p.sections[0].name = { isEscaped: true },
    (p) => p.sections[0].before = p.sections[0].after = undefined,
    (p) => p.sections[0].symbols = [["name", 9, 0, 0, 0, 0, 0]],
    (p) => p.sections[0].symbols = [["name", 0, -1, 0, -1, 0, 0]],
    (p) => p.spots[0].section = 1,
    (p) => p.spots[0].symbol = 0,
    (p) => p.spots[0].before.hex = "<b>",
    (p) => p.spots[0].site.relocation = { type: 1 },
    (p) => p.omitted = null,
  ];
  for (const damage of damages) {
    const picture = structuredClone(good);
    damage(picture);
    assert(!isPicture(picture), String(damage));
  }
});
