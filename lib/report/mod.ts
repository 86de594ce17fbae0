/** The report type and its store. */
export { parseReport } from "./parse.ts";
export type { Report, ReportTarget } from "./report.ts";
export { listReports, readReport, REPORT_SIZE_LIMIT, saveReport } from "./store.ts";
