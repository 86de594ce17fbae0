import { assertEquals } from "@std/assert";
import { commuting, finding, sharing, target } from "../../testdata/reports.ts";
import { Random } from "../random.ts";
import { applyRules, ruleText } from "./accept.ts";
import { narrowestRules } from "./narrowest_rules.ts";

const accepts = (rules, finding) => applyRules(finding, rules).uncovered.length === 0;
const rulesOf = (findings, strict = false) => narrowestRules(target({ findings }), [], strict);

Deno.test("the rules accept exactly the pairs that were found, and only for their variable", () => {
  const random = new Random(1);
  const inputs = ["a.o", "b*.o", "bb.o", "c,d.o", "e@f.o", "g\\.o", "?.o"];
  const all = inputs.flatMap((a, i) => inputs.slice(i).map((b) => [a, b]));
  for (let round = 0; round < 100; round++) {
    const pairs = all.filter((_, at) => at === 1 || random.below(3) > 0);
    const shared = ["m<int, char*>::x", "puts@GLIBC_2.2.5"];
    const found = sharing({ shared, pairs });
    const rules = rulesOf([found]);
    for (const pair of all) {
      assertEquals(accepts(rules, sharing({ shared, pairs: [pair] })), pairs.includes(pair));
    }
    assertEquals(accepts(rules, sharing({ shared: ["m<int, char**>::x"], pairs })), false);
    assertEquals(narrowestRules(target({ findings: [found] }), rules, false), []);
  }
});

Deno.test("constructors that all conflict take one rule", () => {
  const inputs = Array.from({ length: 100 }, (_, at) => `${at}.o`);
  const pairs = inputs.flatMap((a, i) => inputs.slice(i + 1).map((b) => [a, b]));
  assertEquals(rulesOf([sharing({ pairs })]).length, 1);
});

Deno.test("a wildcard in a name is escaped", () => {
  const rules = rulesOf([finding({ subjects: ["V::operator*(V)"] })]);
  assertEquals(rules.map(ruleText), ["winning-definition:V::operator\\*(V)"]);
  assertEquals(accepts(rules, finding({ subjects: ["V::operator+(V)"] })), false);
});

Deno.test("a rule for constructors without a shared variable hides none", () => {
  assertEquals(rulesOf([commuting()]), []);
  for (const found of [commuting(), commuting({ weight: 40 })]) {
    const rules = rulesOf([found], true);
    assertEquals([accepts(rules, found), accepts(rules, sharing())], [true, false]);
  }
});
