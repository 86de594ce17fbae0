/** Results for targets whose experiment did not reach its end. */
import { messageOf, type UserError } from "../errors.ts";
import { worstVerdict } from "../experiment/result.ts";
import type { ReportTarget } from "../report/report.ts";
import { type Target, targetName } from "./settings.ts";

const TROUBLE_LINES = 4;

/** The result for a target of which nothing is known. */
export function emptyResult(target: Target): ReportTarget {
  const { command, artifacts, directory } = target;
  return {
    name: targetName(target),
    verdict: "undetermined",
    sha256: "",
    canonical: "",
    scope: artifacts ? "build" : "link",
    command,
    directory,
    varied: [],
    runs: [],
    skipped: [],
    findings: [],
    unexplainedBytes: 0,
    unexplained: [],
    movedSymbols: 0,
    milliseconds: 0,
  };
}

/** The result for a target that cannot be run, with the last lines that its tools printed. */
export function troubleResult(target: Target, { message }: UserError): ReportTarget {
  const [cause, ...log] = message.trimEnd().split("\n");
  return { ...emptyResult(target), trouble: [cause, ...log.slice(-TROUBLE_LINES)].join("\n") };
}

/** `result` as it stood when the run was aborted for `reason`. Its verdict is never a pass. */
export function stoppedResult(result: ReportTarget, reason: unknown): ReportTarget {
  const verdict = worstVerdict([result.verdict, "undetermined"]);
  return { ...result, verdict, incomplete: messageOf(reason) };
}
