import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { parseCommand, valuesOf } from "./mod.ts";

/** Each option that `help` shows, with how many words follow it; `undefined` if that is left open. */
function optionsIn(help) {
  const shown = [];
  for (const line of help.split("\n").filter((line) => /^ {2,4}[-/]/.test(line))) {
    for (const form of line.trim().split(/ {2,}|\t/)[0].split(/, (?=-)/)) {
      const [, name, rest] = /^([-/]+[\w+()?#.-]*)(.*)$/.exec(form);
      const values = /^( (<[^>]+>\S*|[A-Z][A-Z_=:/-]+(?![a-z])\S*))+/.exec(rest)?.[0];
      const count = values && (values.match(/ </g)?.length ?? 1);
      const isBare = /^($| [A-Z][a-z])/.test(rest);
      shown.push({ name, count: isBare ? 0 : count, isAttached: /^=[^[]/.test(rest) });
    }
  }
  return shown;
}

/** Options of which a help text omits the value, or whose sense is peculiar to that tool. */
const MISLEADING = {
  "gcc": /^(--[a-z]|-[LxM]$|-MM?D$|-gnatO|-fintrinsic|-dumpbase-ext)/,
  "ld.gold": /^-G$/,
  "mold": /^--(T(data|text)|dynamic-list|export-dynamic-symbol.*|sort-section|run)$/,
};

/**
 * Options that are left out for every tool: the linkers disagree on whether `--threads` and `--unique`
 * take a word, GNU ld's help omits the values of the next three, and gcc reads `-objcmt-x` as `-o`.
 */
const UNCHECKED = /^-+(threads|unique|O|dT|in-implib|objcmt-.*|z|Xlinker|)$|^\/validator/;

for (
  const [tool, help, equalsMayBeSpace] of [
    ["gcc", "--help; gcc --help=separate"],
    ["clang", "--help-hidden"],
    ["clang-19", "--help-hidden"],
    ["ld.bfd", "--help", true],
    ["x86_64-w64-mingw32-ld", "--help", true],
    ["arm-none-eabi-ld", "--help", true],
    ["ld.gold", "--help", true],
    ["mold", "--help", true],
    ["ld.lld", "--help", true],
    ["ld.lld-19", "--help", true],
    ["wasm-ld-19", "--help", true],
    ["ld64.lld-19", "--help-hidden"],
    ["lld-link-19", "/help"],
  ]
) {
  toolTest(`options take as many words as the help of ${tool} shows`, [tool], (workspace) => {
    const options = optionsIn(workspace.sh(`${tool} ${help}`, { LC_ALL: "C" }));
    assert(options.length > 50);
    const wrong = [];
    for (const [name, forms] of Map.groupBy(options, ({ name }) => name)) {
      if (MISLEADING[tool]?.test(name) || UNCHECKED.test(name)) continue;
      const counts = forms.map(({ count, isAttached }) =>
        count ?? (isAttached && equalsMayBeSpace ? 1 : undefined)
      ).filter((count) => count !== undefined);
      if (counts.length === 0) continue;
      const command = parseCommand([tool, name, "1.o", "2.o", "3.o", "4.o", "5.o"]);
      const taken = 5 - valuesOf(command, "input").filter((text) => text !== name).length;
      const isMisread = taken === 0 && valuesOf(command, "output", "library").length > 0;
      if (taken !== Math.min(...counts) || isMisread) wrong.push(`${name}:${Math.min(...counts)}`);
    }
    assertEquals(wrong.join(" "), "");
  });
}

Deno.test("a value is no input, however it reaches the linker", () => {
  for (
    const options of [
      "-include-pch F",
      "-arch arm64 -sectcreate A B F",
      "-arch arm64 -Wl,-sectcreate,A,B,F",
      "-arch arm64 -Wl,-sectcreate,A B F",
      "-Xarch_arm64 F",
      "-Wl,--version-script F",
      "-Wl,--version-scr F",
      "-Wl,-just-sym,F",
      "-Wl,-T F",
      "-Wl,-T -O2 F",
      "-Xlinker -T F",
      "-Xlinker -R -Xlinker F",
      "--for-linker -R --for-linker=F",
    ]
  ) {
    const command = parseCommand(`clang a.o ${options} b.o -Wl,c.o`.split(" "));
    assertEquals(valuesOf(command, "input"), ["a.o", "b.o", "c.o"], options);
    assert(valuesOf(command, "other").includes("F"), options);
  }
});

Deno.test("an abbreviated option keeps its role", () => {
  const { arguments: found } = parseCommand("ld --whole-arch a.a --no-whole b.a".split(" "));
  assertEquals(found.map(({ role }) => role), ["barrier", "input", "barrier", "input"]);
});
