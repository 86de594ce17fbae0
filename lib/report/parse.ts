/** Turns the text of a saved report into a {@link Report} that every renderer can rely on. */
import { messageOf, UserError } from "../errors.ts";
import { VERDICTS } from "../experiment/result.ts";
import { findViolation, list, object, pathText, type Schema } from "./json_schema.ts";
import { type Report, SCHEMA } from "./report.ts";

const text: Schema = { type: "string" };
const number: Schema = { type: "number" };
const flag: Schema = { type: "boolean" };
const verdict: Schema = { enum: VERDICTS };
const digest: Schema = { type: "string", pattern: "^([0-9a-f]{64})?$", title: "a SHA-256 in hex" };
const position: Schema = { type: "integer", minimum: 1 };

const pair = object({ before: text, after: text });
const range = object({ offset: number, size: number });
const ranges = object({}, { before: range, after: range });

const diffRow = object({}, {
  beforeLine: position,
  before: text,
  afterLine: position,
  after: text,
  same: flag,
  omitted: number,
});

const site: Record<string, Schema> = {
  member: text,
  path: text,
  section: text,
  symbol: text,
  offset: number,
  line: position,
  diff: list(diffRow),
  field: text,
  input: text,
  source: text,
  relocation: object({ offset: number, type: text, before: text, after: text }),
  before: text,
  after: text,
  ranges,
};

const step = object({
  command: text,
  directory: text,
  output: text,
  callers: list(object({ command: text }, { source: text })),
  through: list(text),
}, { source: text });

const finding = object(
  { kind: text, factors: list(text), summary: text, inputs: list(text), weight: number },
  {
    ...site,
    mangled: text,
    names: list(object({ mangled: text, demangled: text })),
    subjects: list(text),
    shared: list(text),
    pairs: list({ ...list(text), minItems: 2 }),
    chains: list(object({ start: text, steps: list(object({}, site)) })),
    evidence: text,
    sites: list(object({}, site)),
    places: number,
    unlisted: list(object({}, site)),
    consequences: list(text),
    swap: list(text),
    step,
    race: object({ distinct: number, links: number }),
    replay: pair,
    kept: pair,
    fix: object({ text, verified: flag }, { command: text }),
    unaccepted: list(text),
    accepted: object({ rule: text }, { reason: text }),
  },
);

const run = object(
  { factors: list(text), sha256: digest },
  { canonical: text, scope: text, purpose: text, failure: text, milliseconds: number },
);

const target = object({
  name: text,
  verdict,
  sha256: digest,
  canonical: text,
  scope: { enum: ["link", "build", "files"] },
  varied: list(text),
  runs: list(run),
  skipped: list(object({ factor: text, reason: text }, { unjudged: flag })),
  findings: list(finding),
  unexplainedBytes: number,
  unexplained: list(object({ bytes: number, reason: text }, { section: text, ranges })),
  movedSymbols: number,
  milliseconds: number,
}, {
  command: list(text),
  output: text,
  directory: text,
  trouble: text,
  incomplete: text,
  finalOutput: flag,
  builds: number,
  replays: number,
  size: number,
  sections: list(object({ name: text, size: number, sha256: text })),
  held: list(object({ input: text, reason: text })),
  basis: { enum: ["proved", "inferred", "located"] },
  pictures: list({ type: "object" }),
  expected: object({ source: text, sha256: digest, matches: flag }),
});

const report = object({
  schema: { enum: [SCHEMA] },
  verdict,
  passed: flag,
  kind: { enum: ["verify", "diff"] },
  seed: number,
  strict: flag,
  version: text,
  createdAt: { type: "string", pattern: "^\\d{4}-\\d\\d-\\d\\dT[\\d:.]+Z$", title: "a UTC time" },
  platform: text,
  milliseconds: number,
  targets: list(target),
}, {
  compared: pair,
  config: text,
  commandLine: flag,
  shard: object({ index: position, count: position, plan: text }),
  unusedRules: list(text),
});

/**
 * Parses and checks a report. Fields that this version does not know are kept. Throws a
 * `UserError` that starts with `name` if the text is no report.
 */
export function parseReport(json: string, name = "The report"): Report {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (error) {
    throw new UserError(`${name} is not valid JSON: ${messageOf(error)}`);
  }
  const schema = (value as { schema?: unknown } | null)?.schema;
  if (typeof schema !== "number") throw new UserError(`${name} is not a linkproof report`);
  if (schema > SCHEMA) {
    throw new UserError(`${name} has schema ${schema}, which needs a newer linkproof`);
  }
  const violation = findViolation(value, report);
  if (violation) {
    throw new UserError(`${name} is damaged: ${pathText(violation.path)} ${violation.problem}`);
  }
  if (Number.isNaN(Date.parse((value as Report).createdAt))) {
    throw new UserError(`${name} is damaged: createdAt is no date`);
  }
  return value as Report;
}
