/** Made-up reports, for tests of what is done with a report once it exists. */
import { assembleReport } from "../lib/report/assemble.ts";

/** A name that is markup, a terminal command and a line break in one. */
export const HOSTILE = '<img src=x>"&`` | ```\n\x1b[2J\u202e\0[a](b){0}\\.o';

export function finding(fields = {}) {
  return {
    kind: "winning-definition",
    factors: ["order"],
    summary: "tick_rate has two different weak definitions, and the first on the line wins",
    section: ".text",
    symbol: "main",
    input: "main.o",
    inputs: ["board.o", "generic.o"],
    relocation: {
      offset: 5,
      type: "R_X86_64_PLT32",
      before: "tick_rate in board.o",
      after: "tick_rate in generic.o",
    },
    swap: ["board.o", "generic.o"],
    weight: 90,
    fix: { text: "make one definition strong", verified: false },
    ...fields,
  };
}

/** Constructors that do not commute. */
export function sharing(fields = {}) {
  return {
    kind: "constructor-order",
    factors: ["order"],
    weight: 86,
    summary: "admin_port's initializer in b.o reads base_port through port_after; a.o sets it",
    section: ".init_array",
    subjects: [".init_array"],
    inputs: ["obj/a.o", "obj/b.o"],
    shared: ["base_port"],
    pairs: [["a.o", "b.o"]],
    chains: [{
      start: "init_b",
      steps: [{ symbol: "port_after", input: "b.o" }, { symbol: "base_port", input: "a.o" }],
    }],
    ...fields,
  };
}

/** The note on constructors that commute. */
export function commuting(fields = {}) {
  const nothing = { shared: undefined, pairs: undefined, chains: undefined };
  return sharing({ weight: 0, summary: "2 constructors share no state", ...nothing, ...fields });
}

export function target(fields = {}) {
  return {
    name: "app",
    verdict: "order-dependent",
    sha256: "a".repeat(64),
    canonical: `v1:${"b".repeat(64)}`,
    scope: "link",
    varied: ["rerun", "order"],
    runs: Array.from({ length: 8 }, () => ({ factors: [], sha256: "a".repeat(64) })),
    skipped: [],
    findings: [finding()],
    unexplainedBytes: 0,
    unexplained: [],
    movedSymbols: 3,
    milliseconds: 900,
    ...fields,
  };
}

export function step(fields = {}) {
  return {
    command: "date -u +%F",
    directory: "gen",
    output: "version.h",
    callers: [{ command: "sh stamp.sh > version.h", source: "Makefile:9" }, { command: "make" }],
    through: ["version.h", "main.o", "app", "dist.tar.gz"],
    ...fields,
  };
}

/** A step of a build that writes the day into a header. */
export function stamping(fields = {}) {
  return {
    kind: "timestamp",
    factors: ["clock"],
    weight: 70,
    summary: "the day of the build is in the program",
    member: "dist.tar.gz!bin/app",
    section: ".rodata",
    symbol: "banner",
    offset: 6,
    before: "2026-12-20",
    after: "2028-01-22",
    inputs: [],
    step: step(),
    fix: { text: 'date -u -d "@$SOURCE_DATE_EPOCH" +%F', verified: true },
    ...fields,
  };
}

export function buildTarget(fields = {}) {
  return target({
    name: "dist.tar.gz",
    verdict: "unreproducible",
    scope: "build",
    findings: [stamping()],
    builds: 5,
    replays: 12,
    movedSymbols: 0,
    milliseconds: 41_200,
    ...fields,
  });
}

export function cleanTarget(fields = {}) {
  return target({ verdict: "reproducible", findings: [], movedSymbols: 0, ...fields });
}

/** A target with {@link HOSTILE} wherever a name can stand. */
export function hostileTarget() {
  const text = HOSTILE;
  const pair = { before: text, after: text };
  const site = { member: text, section: text, symbol: text, field: text, input: text };
  const fix = { text, verified: true, command: text };
  const chains = [{ start: text, steps: [site] }];
  const why = { shared: [text], pairs: [[text, text], [text, text]], chains, evidence: `${text}.` };
  const rest = {
    ...why,
    inputs: [text],
    swap: [text],
    consequences: [text],
    kept: pair,
    replay: pair,
    step: {
      command: text,
      directory: text,
      output: text,
      callers: [{ command: text, source: text }],
      through: [text],
    },
  };
  return target({
    name: text,
    canonical: text,
    varied: [text],
    skipped: [{ factor: text, reason: text }],
    held: [{ input: text, reason: text }],
    unexplained: [{ section: text, bytes: 1, reason: text }],
    findings: [
      finding({ ...site, ...rest, kind: text, summary: text, source: `${text}:3`, fix }),
      finding({ factors: [text], sites: [site], accepted: { rule: text, reason: text } }),
    ],
  });
}

/** As it would be read back from a file. */
export function report(targets = [target()], details = {}) {
  const defaults = { kind: "verify", seed: 1, strict: false, milliseconds: 900 };
  return JSON.parse(JSON.stringify(assembleReport(targets, { ...defaults, ...details })));
}
