import { assertEquals } from "@std/assert";
import { withRules } from "./add_rules.ts";
import { parseConfig } from "./mod.ts";

const RULE = { kind: "a", reason: "r" };
const LINE = '{ "kind": "a", "reason": "r" }';
const added = (text, index) => withRules(text, "config", new Map([[index, [RULE]]]));

Deno.test("rules follow the last member and its comment, in the file's style", () => {
  const cases = [
    ["{}", `{\n  "allow": [\n    ${LINE}\n  ]\n}`],
    [
      '{\r\n\t"seed": 1 // why }\r\n}',
      `{\r\n\t"seed": 1, // why }\r\n\t"allow": [\r\n\t\t${LINE}\r\n\t]\r\n}`,
    ],
    [
      `{\n  "allow": [\n    ${LINE},\n    // last\n  ],\n}`,
      `{\n  "allow": [\n    ${LINE},\n    // last\n    ${LINE},\n  ],\n}`,
    ],
    ['{\n  "allow": [/* none */]\n}', `{\n  "allow": [/* none */\n    ${LINE}\n  ]\n}`],
  ];
  for (const [before, after] of cases) assertEquals(added(before), after);
});

Deno.test("rules reach their target whatever stands between the tokens", () => {
  const tokens = '{ "targets" : [ { "command" : "a" } , { "command" : "b" , } ] }'.split(" ");
  for (const gap of ["", " ", "\n", "\r", "/* ] */", " // }\n", "// ,\r\n\r\n"]) {
    const text = tokens.join(gap);
    const placed = new Map([[1, [RULE, RULE]], [undefined, [RULE]], [0, [RULE]]]);
    const { allow, targets } = parseConfig(added(withRules(text, "config", placed), 1));
    assertEquals([allow, ...targets.map((t) => t.allow)].map((list) => list.length), [1, 1, 3]);
  }
});
