/**
 * The types that version 0.1.0 exports. This file stops compiling if one of them, or a field, is
 * removed or changed. Optional fields and members of unions may be added.
 */
import type * as api from "../lib/mod.ts";

/** Holds if every released value still has the type. */
type Accepts<Now, _Released extends Now> = true;

/** Holds if programs that write the released fields, and those that read them, still compile. */
type Keeps<Now, Released> = [Released, Now, keyof Released] extends [Now, Released, keyof Now]
  ? true
  : false;

type Holds<_Check extends true> = true;

type Pair<T> = { before: T; after: T };
type Ranges = Partial<Pair<api.Range>>;
type Texts<Key extends string> = { [K in Key]?: string };
type Lists<Key extends string> = { [K in Key]?: string[] };

type Site =
  & Texts<"member" | "section" | "symbol" | "field" | "input" | "source" | "before" | "after">
  & {
    offset?: number;
    relocation?: api.RelocationChange;
    ranges?: Ranges;
  };

type Finding = Site & Lists<"subjects" | "consequences" | "swap"> & {
  kind: string;
  factors: string[];
  summary: string;
  inputs: string[];
  mangled?: string;
  weight: number;
  sites?: api.Site[];
  race?: { distinct: number; links: number };
  replay?: Pair<string>;
  kept?: Pair<string>;
  fix?: api.Fix;
  accepted?: { rule: string; reason?: string };
};

type TargetResult = {
  name: string;
  verdict: api.Verdict;
  sha256: string;
  canonical: string;
  scope: api.TargetResult["scope"];
  command?: string[];
  output?: string;
  size?: number;
  sections?: { name: string; size: number; sha256: string }[];
  varied: string[];
  runs: api.Run[];
  skipped: api.SkippedFactor[];
  basis?: api.Explanation["basis"];
  findings: api.Finding[];
  unexplainedBytes: number;
  unexplained: api.Unexplained[];
  movedSymbols: number;
  milliseconds: number;
};

type Report = {
  schema: 1;
  verdict: api.Verdict;
  passed: boolean;
  kind: api.Report["kind"];
  seed: number;
  strict: boolean;
  version: string;
  createdAt: string;
  platform: string;
  milliseconds: number;
  compared?: Pair<string>;
  shard?: api.Shard;
  unusedRules?: string[];
  targets: api.ReportTarget[];
};

type Settings = Lists<"vary" | "skip" | "require" | "declare"> & {
  allow?: api.AllowRule[];
  runs?: number;
  timeout?: number;
  expect?: string;
};

type VerifyOptions = Settings & Texts<"directory" | "reportDirectory" | "keepDirectory"> & {
  targets: api.Target[];
  build?: { command: string[]; directory?: string };
  environment?: Record<string, string>;
  seed?: number;
  jobs?: number;
  strict?: boolean;
  shard?: { index: number; count: number };
  signal?: AbortSignal;
  onProgress?: (progress: api.Progress) => void;
};

export type Objects = [
  Holds<Keeps<api.Range, { offset: number; size: number }>>,
  Holds<Keeps<api.Progress, { target: string; runs: number; activity: string }>>,
  Holds<
    Keeps<
      api.Run,
      Texts<"canonical" | "failure"> & {
        factors: string[];
        sha256: string;
        purpose?: api.Run["purpose"];
        milliseconds?: number;
      }
    >
  >,
  Holds<Keeps<api.SkippedFactor, { factor: string; reason: string }>>,
  Holds<Keeps<api.RelocationChange, Pair<string> & { offset: number; type: string }>>,
  Holds<Keeps<api.Site, Site>>,
  Holds<Keeps<api.Fix, { text: string; verified: boolean; command?: string }>>,
  Holds<Keeps<api.Finding, Finding>>,
  Holds<
    Keeps<api.Unexplained, { section?: string; bytes: number; reason: string; ranges?: Ranges }>
  >,
  Holds<
    Keeps<
      api.Explanation,
      Required<Pick<TargetResult, "basis" | "findings" | "unexplained" | "movedSymbols">>
    >
  >,
  Holds<Keeps<api.TargetResult, TargetResult>>,
  Holds<
    Keeps<
      api.ReportTarget,
      TargetResult & Texts<"directory" | "trouble"> & { expected?: api.Expectation }
    >
  >,
  Holds<Keeps<api.Expectation, { source: string; sha256: string; matches: boolean }>>,
  Holds<Keeps<api.Shard, { index: number; count: number; plan: string }>>,
  Holds<Keeps<api.Report, Report>>,
  Holds<Keeps<api.StoredReport, { id: string; path: string }>>,
  Holds<Keeps<api.AllowRule, { kind: string; pattern?: string; reason?: string }>>,
  Holds<Keeps<api.Settings, Settings>>,
  Holds<
    Keeps<
      api.Target,
      Settings & Texts<"name" | "directory"> & { command: string[]; artifacts?: string[] }
    >
  >,
  Holds<Keeps<api.VerifyOptions, VerifyOptions>>,
  Holds<
    Keeps<api.DiffOptions, { directory?: string; allow?: api.AllowRule[]; pictures?: boolean }>
  >,
  Holds<Keeps<api.TextOptions, { colour?: boolean; columns?: number; verbose?: boolean }>>,
];

export type Unions = [
  Accepts<
    api.Verdict,
    "reproducible" | "layout-only" | "undetermined" | "order-dependent" | "unreproducible"
  >,
  Accepts<api.Format, "text" | "json" | "sarif" | "junit" | "markdown" | "sha256sums" | "in-toto">,
  Accepts<
    api.Run["purpose"],
    "baseline" | "probe" | "control" | "bisect" | "confirm" | "shrink" | "fix"
  >,
  Accepts<api.TargetResult["scope"], "link" | "build" | "files">,
  Accepts<api.Explanation["basis"], "proved" | "inferred" | "located">,
  Accepts<api.Report["kind"], "verify" | "diff">,
];

export type Values = Accepts<{
  verify: (options: api.VerifyOptions) => Promise<api.Report>;
  diff: (before: string, after: string, options?: api.DiffOptions) => Promise<api.Report>;
  render: (report: api.Report, format: api.Format, options?: api.TextOptions) => string;
  readReport: (path: string, name?: string) => Promise<api.Report>;
  saveReport: (directory: string, report: api.Report) => Promise<api.StoredReport>;
  UserError: new (message: string) => Error;
  SCHEMA: 1;
  VERDICTS: readonly api.Verdict[];
}, typeof api>;
