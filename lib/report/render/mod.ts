/** One renderer per format. HTML is the dashboard's. */
import type { Report } from "../report.ts";
import { renderChecksums } from "./checksums.ts";
import { renderInToto } from "./in_toto.ts";
import { renderJson } from "./json.ts";
import { renderJunit } from "./junit.ts";
import { renderMarkdown } from "./markdown.ts";
import { renderSarif } from "./sarif.ts";
import { renderText, type TextOptions } from "./text.ts";

export type { TextOptions };

const RENDERERS = {
  "text": renderText,
  "json": renderJson,
  "sarif": renderSarif,
  "junit": renderJunit,
  "markdown": renderMarkdown,
  "sha256sums": renderChecksums,
  "in-toto": renderInToto,
} as const;

/** A format that {@link render} writes. */
export type Format = "text" | "json" | "sarif" | "junit" | "markdown" | "sha256sums" | "in-toto";

/** The report in `format`. `options` concern text only. */
export function render(report: Report, format: Format, options: TextOptions = {}): string {
  return RENDERERS[format](report, options);
}
