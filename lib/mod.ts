/**
 * The public API: {@link verify} and {@link diff} give a {@link Report}, and {@link render} writes it.
 *
 * ```ts ignore
 * const report = await verify({ targets: [{ command: ["gcc", "-o", "app", "a.o", "b.o"] }] });
 * if (!report.passed) console.log(render(report, "text"));
 * ```
 *
 * @module
 */
export type { Range } from "./binary/model.ts";
export { UserError } from "./errors.ts";
export type { Progress } from "./experiment/options.ts";
export {
  type HeldInput,
  type Run,
  type SkippedFactor,
  type TargetResult,
  type Verdict,
  VERDICTS,
} from "./experiment/result.ts";
export type {
  BuildCommand,
  Chain,
  DiffRow,
  Explanation,
  Finding,
  Fix,
  RelocationChange,
  Site,
  Step,
  Unexplained,
} from "./explain/finding.ts";
export type { AllowRule } from "./report/accept.ts";
export { type Format, render, type TextOptions } from "./report/render/mod.ts";
export {
  type Expectation,
  type Report,
  type ReportTarget,
  SCHEMA,
  type Shard,
} from "./report/report.ts";
export { readReport, saveReport, type StoredReport } from "./report/store.ts";
export {
  diff,
  type DiffOptions,
  type Settings,
  type Target,
  verify,
  type VerifyOptions,
} from "./api/mod.ts";
