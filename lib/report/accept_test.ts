import { assertEquals, assertThrows } from "@std/assert";
import { cleanTarget, commuting, finding, sharing, target } from "../../testdata/reports.ts";
import { UserError } from "../errors.ts";
import { Random } from "../random.ts";
import { markAccepted, parseRule, targetPasses } from "./accept.ts";
import { matchesPattern } from "./pattern.ts";

function passes(fields, rules, strict = false) {
  const result = target(fields);
  markAccepted(result.findings, rules.map(parseRule));
  return targetPasses(result, strict);
}

const note = () => finding({ kind: "layout", weight: 0 });

Deno.test("a rule accepts its own kind and names", () => {
  assertEquals(passes({}, []), false);
  for (const pattern of ["", ":tick_rate", ":tick_*", ":main", ":.text"]) {
    assertEquals(passes({}, [`winning-definition${pattern}`]), true, pattern);
  }
  for (const rule of ["content", "winning-definition:tick", "winning-definition:tick.rate"]) {
    assertEquals(passes({}, [rule]), false, rule);
  }
});

Deno.test("a C++ name is accepted demangled, without parameters, or mangled", () => {
  for (const subjects of [undefined, ["ns::f(int)"]]) {
    for (const name of ["ns::f(int)", "ns::f", "_ZN2ns1fEi"]) {
      const findings = [finding({ symbol: "ns::f(int)", mangled: "_ZN2ns1fEi", subjects })];
      assertEquals(passes({ findings }, [`winning-definition:${name}`]), true, name);
    }
  }
});

Deno.test("a rule cannot hide another finding, symbol or site", () => {
  const rule = "winning-definition:tick_rate";
  assertEquals(passes({ findings: [finding(), finding({ kind: "content" })] }, [rule]), false);

  const grouped = () => ({ findings: [finding({ subjects: ["tick_rate", "check_key"] })] });
  assertEquals(passes(grouped(), [rule]), false);
  assertEquals(passes(grouped(), ["winning-definition:main"]), false);
  assertEquals(passes(grouped(), [rule, "winning-definition:check_key"]), true);

  assertEquals(passes({ findings: [finding({ sites: [{ symbol: "b" }] })] }, [rule]), false);
  assertEquals(passes({ findings: [finding({ sites: [{}] })] }, ["winning-definition:*"]), false);
});

Deno.test("no rule accepts unexplained bytes, or a verdict that no finding explains", () => {
  const rules = ["winning-definition", "layout"];
  assertEquals(passes({ unexplainedBytes: 1 }, rules), false);
  const unexplained = [{ bytes: 0, reason: "an input is unreadable" }];
  assertEquals(passes({ verdict: "undetermined", unexplained }, rules), false);
  assertEquals(passes({ verdict: "undetermined", findings: [note()] }, rules), false);
  assertEquals(passes({ findings: [finding({ kind: "unexplained" })] }, ["unexplained"]), false);
  assertEquals(passes({ findings: [] }, rules), false);
  assertEquals(passes({ findings: [note()] }, rules), false);
  assertEquals(passes({ scope: "files", verdict: "unreproducible" }, rules), false);
  const expected = { source: "x", sha256: "", matches: false };
  assertEquals(targetPasses(cleanTarget({ expected }), false), false);
});

Deno.test("layout counts under --strict, and when the order was kept", () => {
  const moved = () => ({ verdict: "layout-only", findings: [note()] });
  assertEquals(passes(moved(), []), true);
  assertEquals(passes(moved(), [], true), false);
  assertEquals(passes(moved(), ["layout"], true), true);

  const both = (second) => ({ findings: [finding(), second] });
  assertEquals(passes(both(note()), ["winning-definition"]), true);
  assertEquals(passes(both(note()), ["winning-definition"], true), false);
  assertEquals(passes(both({ ...note(), factors: ["readdir"] }), ["winning-definition"]), false);
});

Deno.test("equivalent passes, and under --strict only with a rule", () => {
  const notes = () => ({ verdict: "equivalent", findings: [commuting()] });
  assertEquals([passes(notes(), []), passes(notes(), [], true)], [true, false]);
  for (const rule of ["equivalent", "constructor-order", "constructor-order:.init_array"]) {
    assertEquals(passes(notes(), [rule], true), true, rule);
  }
  const both = () => ({ findings: [sharing(), commuting()] });
  assertEquals(passes(both(), ["constructor-order:base_port"]), true);
  assertEquals(passes(both(), ["equivalent"]), false);
});

Deno.test("rules cover constructors by variable, by pair or by both", () => {
  const pairs = [["a.o", "b.o"], ["a.o", "c.o"]];
  const outcomes = {
    ".init_array": true,
    "x y": true,
    "x": false,
    "a*": false,
    "b.o,a.o a.o,c.o": true,
    "a.o,b.o": false,
    "a.o,b.o,c.o": true,
    "b.o,c.o": false,
    "a.o,*": true,
    "x y@c.o,a.o y@a.o,b.o": true,
    "x y@a.o,b.o": false,
    "x@a.o,b.o,c.o": false,
    ".init_array@a.o,b.o,c.o": false,
  };
  for (const [patterns, expected] of Object.entries(outcomes)) {
    const rules = patterns.split(" ").map((pattern) => `constructor-order:${pattern}`);
    const findings = [sharing({ shared: ["x", "y"], pairs })];
    assertEquals(passes({ findings }, rules), expected, patterns);
  }
});

Deno.test("any subject or shared variable may be written mangled, or without its ABI tag", () => {
  const names = [{ mangled: "_Z4nameB5cxx11", demangled: "name[abi:cxx11]" }];
  for (const name of ["_Z4nameB5cxx11", "name[abi:cxx11]", "name"]) {
    const fields = { names, subjects: ["name[abi:cxx11]"] };
    const findings = [finding(fields), sharing({ names, shared: fields.subjects })];
    const rules = findings.map(({ kind }) => `${kind}:${name}`);
    assertEquals(passes({ findings }, rules), true, name);
  }
});

Deno.test("a backslash escapes a wildcard, and still matches itself in a path", () => {
  assertEquals(["operator*", "operator+"].map((n) => matchesPattern("operator\\*", n)), [
    true,
    false,
  ]);
  assertEquals(matchesPattern("obj\\*.obj", "obj\\a.obj"), true);
});

Deno.test("an accepted finding records the rule and the reason", () => {
  const findings = [finding()];
  markAccepted(findings, [{ kind: "winning-definition", pattern: "tick*", reason: "by design" }]);
  assertEquals(findings[0].accepted, { rule: "winning-definition:tick*", reason: "by design" });
});

Deno.test("a finding that is accepted in part says what is new", () => {
  const findings = [sharing({ pairs: [["a.o", "b.o"], ["a.o", "c.o"]] })];
  markAccepted(findings, [parseRule("constructor-order:base_port@a.o,b.o")]);
  assertEquals(findings[0].accepted, undefined);
  assertEquals(findings[0].unaccepted, ["base_port (a.o and c.o)"]);
});

Deno.test("a malformed rule is refused", () => {
  for (const text of ["content:", ":main", "*"]) {
    assertThrows(() => parseRule(text), UserError, "KIND:PATTERN");
  }
});

Deno.test("patterns match as the equivalent regular expression does", () => {
  const random = new Random(3);
  const word = (letters) => Array.from({ length: random.below(7) }, () => random.pick(letters));
  for (let round = 0; round < 5000; round++) {
    const [pattern, name] = [word("ab*?").join(""), word("ab*").join("")];
    const expression = new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`);
    assertEquals(matchesPattern(pattern, name), expression.test(name), `${pattern} on ${name}`);
  }
});
