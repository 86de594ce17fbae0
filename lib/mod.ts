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
export { UserError } from "./errors.ts";
export type { Progress } from "./experiment/options.ts";
export type { Run, SkippedFactor, TargetResult, Verdict } from "./experiment/result.ts";
export type { Finding, Fix, Site, Unexplained } from "./explain/finding.ts";
export type { AllowRule } from "./report/accept.ts";
export { diff, type DiffOptions } from "./report/diff.ts";
export { readReport, type Report, type ReportTarget, saveReport } from "./report/mod.ts";
export { type Format, render, type TextOptions } from "./report/render/mod.ts";
export type { Settings, Target, VerifyOptions } from "./report/settings.ts";
export { verify } from "./report/verify.ts";
