/** The report type and its store. */
export { parseReport } from "./parse.ts";
export { type Expectation, type Report, type ReportTarget, SCHEMA, type Shard } from "./report.ts";
export {
  listReports,
  readReport,
  REPORT_SIZE_LIMIT,
  saveReport,
  serializeReport,
  type StoredReport,
} from "./store.ts";
export { targetPasses } from "./accept.ts";
export { counted, coverage, placeOf, sideNames, verdictSentence, visible } from "./wording.ts";
