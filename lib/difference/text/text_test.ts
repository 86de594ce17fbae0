import { assert, assertEquals } from "@std/assert";
import { Buffer } from "node:buffer";
import { explainDifference } from "../mod.ts";

const bytes = (text) => typeof text === "string" ? Buffer.from(text) : text;
const utf16 = (text) => Buffer.from(text, "utf16le");
const latin1 = (text) => Buffer.from(text, "latin1");

function explain(before, after) {
  const { findings, unexplained } = explainDifference(bytes(before), bytes(after));
  assertEquals(unexplained, []);
  return findings;
}

/** Each finding as its kind, its line and its key. */
function brief(before, after) {
  return explain(before, after).map(({ kind, line, field }) =>
    `${kind} ${line} ${field ?? ""}`.trim()
  );
}

Deno.test("a date gets its line, its bytes and a line diff, in each encoding", () => {
  const header = (day) => `/* é */\n#pragma once\n#define DAY "${day}"\nint x;\nint y;\n`;
  for (const encode of [bytes, latin1, utf16, (text) => utf16(`\ufeff${text}`).swap16()]) {
    const first = encode(header("2026-12-20"));
    const [finding, ...rest] = explain(first, encode(header("2028-01-22")));
    assertEquals([finding.kind, finding.line, rest], ["timestamp", 3, []]);
    assertEquals(finding.diff.map(({ afterLine, after, same }) => [afterLine, after, same]), [
      [2, "#pragma once", true],
      [3, '#define DAY "2028-01-22"', undefined],
      [4, "int x;", true],
    ]);
    const { offset, size } = finding.ranges.before;
    const held = first.toString("latin1", offset, offset + size).replaceAll("\0", "");
    assertEquals(held, '#define DAY "2026-12-20"');
  }
});

Deno.test("each cause in one file is a finding of its own", () => {
  assertEquals(
    brief(
      "at 2026-12-20\nin /home/a/src\nKERNEL=6.1\nCPUS=2\nlist\nant\nbee\ncat\ndog\n",
      "\ufeffat 2028-01-22\r\nin /tmp/b\r\nKERNEL=5.4\r\nCPUS=8\r\nlist\r\ndog\r\ncat\r\nbee\r\nant",
    ),
    [
      ...["timestamp 1", "build-path 2", "string 3 KERNEL", "string 4 CPUS", "entry-order 6"],
      ...["encoding 1", "line-ending 1", "line-ending 9"],
    ],
  );
});

Deno.test("lines in another order", () => {
  assertEquals(brief("[\n1,\n2,\n3\n]\n", "[\n3,\n1,\n2\n]\n"), ["entry-order 2"]);
  assertEquals(brief("a 10:01\nb 10:01\n", "b 11:02\na 11:02\n"), ["timestamp 1", "entry-order 1"]);
  const many = Array.from({ length: 20_000 }, (_, n) => `item ${n}\n`);
  assertEquals(brief(many.join(""), many.toReversed().join("")), ["entry-order 1"]);
});

Deno.test("an edit, an added line and a repeated line are no change of order", () => {
  assertEquals(brief("a {\n}\nb\nc\n", "a\nb\nc\nd {\n}\n"), ["string 1"]);
  assertEquals(brief("a\nb\n", "a\nb\na\n"), ["string 3"]);
  assertEquals(brief("a", "a\nb"), ["string 1"]);
  assertEquals(brief("", "a\n"), ["string 1"]);
  assertEquals(explain("a\nb\nc\n", "a\nc\n")[0].diff[1], { beforeLine: 2, before: "b" });
});

Deno.test("JSON keys in another order leave the other changes to be found", () => {
  const first = { name: "x", deps: { a: [1, { p: 1, q: 2 }], b: '}"' }, at: "2026-12-20" };
  const second = { at: "2028-01-22", name: "x", deps: { b: '}"', a: [1, { q: 2, p: 1 }] } };
  const json = (value, indent) => JSON.stringify(value, null, indent);
  assertEquals(brief(json(first), json(second)), ["timestamp 1", "entry-order 1"]);
  const [time, order] = explain(json(first, 2), json(second, 2));
  assertEquals([time.line, time.diff[1].afterLine], [13, 2]);
  assertEquals([order.before, order.after], ['"name", "deps", "at"', '"at", "name", "deps"']);
  assertEquals(order.sites.map(({ field }) => field), ["deps", "deps.a.1"]);
  assertEquals(brief('{"a":1,"b":2}', '{"b":3,"a":1}'), ["string 1 a", "entry-order 1"]);
  assert(!explain('{"a":1,"b":0,"a":2}', '{"b":0,"a":1,"a":2}')[0].summary.includes("JSON"));
});

Deno.test("a long line is compared piece by piece", () => {
  const line = (day, kernel) => `{"at":"${day}",${'"k":0,'.repeat(2000)}"kernel":"${kernel}"}`;
  assertEquals(brief(line("2026-12-20", "a"), line("2028-01-22", "b")), [
    "timestamp 1",
    "string 1 kernel",
  ]);
});

Deno.test("the same text in another encoding", () => {
  const values = (a, b) => explain(a, b).map(({ kind, before, after }) => [kind, before, after]);
  assertEquals(values("café\n", latin1("café\n")), [["encoding", "UTF-8", "windows-1252"]]);
  assertEquals(values(Buffer.from("93fa967b0a", "hex"), "日本\n"), [[
    "encoding",
    "shift_jis",
    "UTF-8",
  ]]);
  assertEquals(values("plain text\n", utf16("plain text\n")), [["encoding", "UTF-8", "UTF-16LE"]]);
  assertEquals(brief("é\na\n", Buffer.concat([bytes("é\n"), latin1("\xe4\n")])), ["string 2"]);
  assertEquals(brief("one\ntwo\n", latin1("one\ntwö\n")), ["string 2"]);
});

Deno.test("a few bytes without a control character are no text", () => {
  const epoch = (seconds) => new Uint8Array(new Uint32Array([seconds]).buffer);
  const [finding] = explain(epoch(0x6b2788a1), epoch(0x6b2799b2));
  assertEquals([finding.kind, finding.line], ["timestamp", undefined]);
});

Deno.test("any two short texts that differ are told apart by their lines", () => {
  let texts = [""];
  for (let size = 0; size < 3; size++) {
    texts = ["", ...texts.flatMap((text) => [..."ab,\r\n"].map((next) => text + next))];
  }
  for (const [at, first] of texts.entries()) {
    for (const second of texts.slice(0, at)) assert(explain(first, second)[0].line);
  }
});
