import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { cleanTarget, finding, hostileTarget, report, target } from "../../../testdata/reports.ts";
import { Random } from "../../random.ts";
import { wrapped } from "./style.ts";
import { renderText } from "./text.ts";

Deno.test("a finding reads what, where, why, fix", () => {
  assertEquals(renderText(report()).split("\n"), [
    "order-dependent  app   8 links, 0.9 s",
    "",
    "winning-definition: tick_rate has two different weak definitions, and the first on the line wins",
    "  where   .text  main+0x5  R_X86_64_PLT32  (main.o)",
    "  as given   -> tick_rate in board.o",
    "  reordered  -> tick_rate in generic.o",
    "  smallest change: swap board.o and generic.o",
    "  fix     make one definition strong (untried)",
    "",
    "3 other symbols only moved. 0 bytes unexplained.",
    "",
  ]);
});

Deno.test("a pass says what it covered, and skipped factors stand beside the verdict", () => {
  const skipped = [{ factor: "hostname", reason: "no namespaces" }];
  const text = renderText(report([cleanTarget({ skipped })]));
  assertMatch(text, /^reproducible {2}app .* skipped: hostname\n/);
  assertStringIncludes(text, "Skipped hostname: no namespaces");
  assertStringIncludes(text, "Varied: rerun, order.");
  assertStringIncludes(text, "already baked into the objects");
});

Deno.test("a command that cures several findings is shown once", () => {
  const fix = { text: "add the flag", verified: true, command: "cc -flag" };
  const text = renderText(report([target({ findings: [finding({ fix }), finding({ fix })] })]));
  assertEquals(text.split("cc -flag").length, 2);
  assertStringIncludes(text, "add the flag, as in the command above (verified)");
});

Deno.test("names cannot act on a terminal", () => {
  const layoutOnly = { ...hostileTarget(), verdict: "layout-only", findings: [] };
  for (const targets of [[hostileTarget()], [layoutOnly], [hostileTarget(), layoutOnly]]) {
    for (const verbose of [false, true]) {
      const text = renderText(report(targets), { verbose });
      assertEquals(/[\p{Cc}\u202e]/u.exec(text.replaceAll("\n", "")), null);
      assertStringIncludes(text, "\\x0a\\x1b[2J\\u202e\\x00");
    }
  }
});

Deno.test("colour adds nothing but escapes, and prose wraps while a command does not", () => {
  const fix = {
    text: "try this ".repeat(20),
    verified: true,
    command: "gcc a.o ".repeat(20).trim(),
  };
  const sample = report([target({ findings: [finding({ fix })] })]);
  const plain = renderText(sample, { columns: 60 });
  const coloured = renderText(sample, { columns: 60, colour: true });
  assert(coloured !== plain);
  assertEquals(coloured.replaceAll("\x1b", "").replace(/\[[\d;]+m/g, ""), plain);
  assertEquals(plain.split("\n").filter((line) => line.length > 60), [`          ${fix.command}`]);
});

Deno.test("a line does not break between an option and its value", () => {
  assertEquals(wrapped("accept it: --allow content:main", 22), [
    "accept it:",
    "--allow content:main",
  ]);
});

Deno.test("any report fits the screen, with its first failure in view", () => {
  const random = new Random(5);
  const some = (make) => Array.from({ length: random.pick([0, 1, 2, 5, 30, 70]) }, make);
  const anyFinding = () => finding({ sites: some((_, i) => ({ symbol: `s${i}` })) });
  for (let round = 0; round < 60; round++) {
    const kind = random.pick(["verify", "diff"]);
    const failing = (name) =>
      target({
        name,
        scope: kind === "diff" ? "files" : "link",
        findings: [finding({ summary: `fault of ${name}` }), ...some(anyFinding)],
        unexplained: some(() => ({ bytes: 1, reason: "unknown" })),
        skipped: some((_, i) => ({ factor: "user", reason: `reason ${i}` })),
      });
    const targets = [
      ...some(() => cleanTarget()),
      failing("first"),
      ...some(() => failing("next")),
    ];
    const text = renderText(report(targets, { kind }), { columns: random.pick([80, undefined]) });
    const lines = text.trimEnd().split("\n").length;
    assert(lines <= (kind === "diff" ? 60 : 40), `${lines} lines:\n${text}`);
    assertStringIncludes(text, "fault of first");
  }
});

Deno.test("what is left out is counted, and --verbose shows it", () => {
  const findings = Array.from({ length: 50 }, (_, i) => finding({ summary: `number ${i}.` }));
  const sample = report([target({ findings })]);
  const text = renderText(sample);
  const [, more] = /(\d+) more findings \(winning-definition\)/.exec(text);
  assertEquals(text.match(/number \d+\./g).length + Number(more), 50);
  assertEquals(renderText(sample, { verbose: true }).match(/number \d+\./g).length, 50);
});
