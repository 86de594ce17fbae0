import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { toolTest } from "../../../testdata/support.ts";
import { UserError } from "../../errors.ts";
import { Random } from "../../random.ts";
import { JsonDocument } from "./jsonc.ts";
import { parseConfig, readConfig } from "./mod.ts";

const SAMPLE = `// Release links, café
{
  "seed": 7, /* any will do */
  "declare": ["CFLAGS"],
  "allow": [{ "kind": "content", "pattern": "a//b/*", "reason": "known" },],
  "targets": [
    { "name": "é", "command": "gcc -o 'my app' \\"b c.o\\" '-Wl,-rpath,$ORIGIN'" },
    { "directory": "sub", "command": ["make"], "artifacts": ["*.so"], "expect": "sums" },
  ],
}
`;

function utf16(text, littleEndian) {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) view.setUint16(2 * i, text.charCodeAt(i), littleEndian);
  return new Uint8Array(view.buffer);
}

function savedForms(text) {
  return [text, `\ufeff${text}`, text.replaceAll("\n", "\r\n"), text.replaceAll("\n", "\r")]
    .flatMap((form) => [form, utf16(form, true), utf16(form, false)]);
}

toolTest(
  "paths start at the config's folder, and a line is split into words",
  [],
  async (space) => {
    space.write({ "ci/c.json": SAMPLE });
    const { targets, allow, seed } = await readConfig("ci/c.json", space.directory);
    assertEquals([seed, allow], [7, [{ kind: "content", pattern: "a//b/*", reason: "known" }]]);
    assertEquals(targets[0].command, ["gcc", "-o", "my app", "b c.o", "-Wl,-rpath,$ORIGIN"]);
    assertEquals(targets.map(({ directory, expect }) => [directory, expect]), [
      ["ci", undefined],
      ["ci/sub", "ci/sums"],
    ]);
  },
);

toolTest("byte-order marks, UTF-16 and line ends change nothing", [], async (space) => {
  const read = (content) => {
    space.write({ "c.json": content });
    return readConfig("c.json", space.directory);
  };
  const clean = await read(SAMPLE);
  for (const form of savedForms(SAMPLE)) assertEquals(await read(form), clean);
  for (const form of savedForms(SAMPLE.replace('["CFLAGS"]', "5"))) {
    await assertRejects(() => read(form), UserError, "c.json:4: declare must be a list, not 5");
  }
  const latin1 = Uint8Array.from(`{\n"targets": "é"}`, (letter) => letter.charCodeAt(0));
  await assertRejects(() => read(latin1), UserError, "c.json:2: this is not UTF-8");
});

const BROKEN_VALUES = [
  ['{\n"tragets": []}', "2: tragets is not a known key. Did you mean targets?"],
  ['{"__proto__": {}}', "1: __proto__ is not a known key. The keys are"],
  ['{"targets": [\n\n{"name": "a"}]}', '3: targets[0] lacks the key "command"'],
  ['{"targets": [{\n"command": []}]}', "2: targets[0].command must not be empty"],
  ['{"skip": ["clock",\n"clok"]}', "2: skip[1] must be a factor that linkproof doctor lists"],
  ['{"allow": [{"kind": "content"}]}', '1: allow[0] lacks the key "reason"'],
  ['{"seed": "1"}', '1: seed must be a whole number, not "1"'],
  ['{"timeout": 0}', "1: timeout must be more than 0"],
  ['{"declare": ["A=1"]}', "1: declare[0] must be a variable's name alone"],
  ["\n[]", "2: the top level must be an object"],
];

Deno.test("an error names the key and the line", () => {
  const command = (line) => JSON.stringify({ targets: [{ command: line }] });
  for (
    const [text, words] of [
      ...BROKEN_VALUES,
      ["", '1: expected "{", but found the end of the file'],
      ['{"seed": 1\n"jobs": 2}', '2: expected "," or "}" after seed, but found "jobs"'],
      ['{"seed": 1,\n"seed": 2}', "2: seed is given twice"],
      ["{\n“seed”: 1}", "2: expected a key in double quotes, but found “; strings take plain"],
      ['{"expect": "C:\\dist"}', "1: a string has a raw tab or an unknown escape"],
      ['{"expect": "a\n}', "1: a string is not closed"],
      ["{\n/* }", "2: a comment is not closed"],
      ["[".repeat(100_000), "1: nesting is limited to 32"],
      [command("gcc *.o"), "1: targets[0].command has *, but no shell runs it"],
      [command('gcc "$LIBS"'), "1: targets[0].command has $, but no shell"],
      [command("CC=gcc make"), "1: targets[0].command has CC=, but no shell"],
      [command("gcc 'a.o"), "1: targets[0].command has a quote that is not closed"],
      [command(" "), "1: targets[0].command names no program"],
      [
        '{"targets": [{"name": "a", "command": "x"},\n{"name": "a", "command": "y"}]}',
        '2: targets[1].name repeats the name "a"',
      ],
    ]
  ) assertThrows(() => parseConfig(text), UserError, `linkproof.json:${words}`);
});

toolTest("a full JSON Schema validator agrees", ["/usr/bin/jsonschema"], (space) => {
  const valid = JSON.stringify(new JsonDocument(SAMPLE, "sample").value);
  space.write({ "all.json": `[${[valid, ...BROKEN_VALUES.map(([text]) => text)]}]` });
  const script = `
import json, sys
from jsonschema import Draft202012Validator as V
schema = json.load(open(sys.argv[1]))
V.check_schema(schema)
print(json.dumps([V(schema).is_valid(value) for value in json.load(open("all.json"))]))`;
  const schema = `${import.meta.dirname}/linkproof.schema.json`;
  const { stdout, stderr } = space.attempt(["/usr/bin/python3", "-c", script, schema]);
  assertEquals(stderr, "");
  assertEquals(JSON.parse(stdout), [true, ...BROKEN_VALUES.map(() => false)]);
});

Deno.test("mutated text is read as JSON.parse reads it, or refused with a line", () => {
  const random = new Random(2);
  const plain = JSON.stringify(new JsonDocument(SAMPLE, "sample").value, null, 1);
  let compared = 0;
  for (let round = 0; round < 3000; round++) {
    const source = round % 2 ? SAMPLE : plain;
    const at = random.below(source.length);
    const text = source.slice(0, at) + random.pick(["", ...'"\\/*{}[],:\n0e-x']) +
      source.slice(at + random.below(4));
    try {
      parseConfig(text);
    } catch (error) {
      assert(error instanceof UserError && /^linkproof\.json:\d+: /.test(error.message), text);
      if (error.message.includes("given twice")) continue;
    }
    let expected;
    try {
      expected = JSON.parse(text);
    } catch {
      continue;
    }
    assertEquals(new JsonDocument(text, "mutant").value, expected);
    compared++;
  }
  assert(compared > 300);
});
