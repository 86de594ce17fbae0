/**
 * Made-up reports, for the tests that need more of something, or stranger, than a real run gives.
 */
import { sha256 } from "../../binary/digest.ts";
import { worstVerdict } from "../../experiment/result.ts";
import type { Finding } from "../../explain/finding.ts";
import type { Report, ReportTarget } from "../../report/mod.ts";
import type { Picture } from "../../report/picture/mod.ts";

/** A reproducible target, but for `fields`. */
export function targetOf(fields: Partial<ReportTarget> = {}): ReportTarget {
  return {
    name: "app",
    verdict: "reproducible",
    sha256: sha256("baseline"),
    canonical: `v1:${sha256("form")}`,
    scope: "link",
    varied: ["order"],
    runs: [{ factors: [], sha256: sha256("baseline") }],
    skipped: [],
    findings: [],
    unexplainedBytes: 0,
    unexplained: [],
    movedSymbols: 0,
    milliseconds: 1,
    ...fields,
  };
}

/** A finding of kind `content`, but for `fields`. */
export function findingOf(fields: Partial<Finding> = {}): Finding {
  return { kind: "content", factors: ["order"], summary: "", inputs: [], weight: 50, ...fields };
}

/** A report made `minute` minutes into 2026. */
export function reportOf(targets: ReportTarget[], minute = 0): Report {
  const verdict = worstVerdict(targets.map((target) => target.verdict));
  return {
    schema: 1,
    verdict,
    passed: verdict === "reproducible",
    kind: "verify",
    seed: 1,
    strict: false,
    version: "0",
    createdAt: new Date(Date.UTC(2026, 0, 1, 0, minute)).toISOString(),
    platform: "test",
    milliseconds: 1,
    targets,
  };
}

/** A picture of one section with these symbols, the first of which has a relocation to `text`. */
export function pictureOf(names: string[], text = "name"): Picture {
  const place = { offset: 64, size: 8 * names.length, address: 4096 };
  const excerpt = { offset: 64, hex: "3c623e2600000000", mark: { offset: 64, size: 4 } };
  const relocation = { offset: 0, type: text, before: text, after: text };
  return {
    sha256: sha256("other"),
    factors: [text],
    format: text,
    sizes: { before: 9000, after: 9000 },
    sections: [{
      name: text,
      member: text,
      status: "changed",
      before: place,
      after: place,
      differing: 4,
      counts: { same: 0, moved: names.length - 1, unexplained: 0, changed: 1 },
      symbols: names.map((name, i) => [name, i ? 1 : 3, 8 * i, 8, place.size - 8 * i - 8, 8, 0]),
    }],
    spots: [{
      status: "changed",
      section: 0,
      symbol: 0,
      finding: 0,
      site: { symbol: text, input: text, source: text, relocation },
      before: excerpt,
      after: excerpt,
    }],
    omitted: { sections: 0, symbols: 0, spots: 0, pictures: 0 },
    note: text,
  };
}

/** A report with `text` in every field that a binary or a command line can fill. */
export function reportNamed(text: string): Report {
  const pair = { before: text, after: text };
  const site = { member: text, section: text, symbol: text, field: text, input: text, ...pair };
  const finding = findingOf({
    ...site,
    kind: text,
    factors: [text],
    summary: text,
    inputs: [text],
    sites: [site],
    swap: [text, text],
    consequences: [text],
    step: {
      command: text,
      directory: text,
      output: text,
      source: text,
      callers: [{ command: text, source: text }],
      through: [text, text],
    },
    replay: pair,
    kept: pair,
    fix: { text, command: text, verified: true },
    accepted: { rule: text, reason: text },
  });
  const target = targetOf({
    name: text,
    verdict: "unreproducible",
    canonical: text,
    command: [text],
    output: text,
    incomplete: text,
    runs: [{ factors: [text], sha256: "", failure: text }],
    skipped: [{ factor: text, reason: text }],
    findings: [finding],
    unexplained: [{ section: text, bytes: 1, reason: text }],
    expected: { source: text, sha256: "", matches: false },
    pictures: [pictureOf([text, text], text), pictureOf([text], text)],
  });
  return { ...reportOf([target, target]), compared: pair, unusedRules: [text] };
}
