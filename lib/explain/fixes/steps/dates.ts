/** Fixes for a step that writes the time of the build, or that of a file. */
import { quoteWord } from "../../../toolchain/mod.ts";
import { blames, type FixProposal } from "../proposal.ts";
import { variableAdvice } from "./build_terms.ts";
import { seedFix } from "./randomness.ts";
import {
  hasWord,
  isCompiler,
  programOf,
  respelling,
  runsScript,
  type StepContext,
  type StepProposer,
} from "./step.ts";

/** Programs that are known not to read `SOURCE_DATE_EPOCH`. */
const IGNORES_EPOCH =
  /^(gzip|pigz|g?tar|zip|cpio|xz|zstd|bzip2|stat|ls|find|touch|git|cp|[gm]?awk|g?make|(a|ba|da|k|z)?sh)$/;

/** The options of `date` that say which time it prints. */
const GIVEN_TIME = /^(-u?[dr]|--(date|reference))/;

/** `date` prints the time of `SOURCE_DATE_EPOCH`, and that in UTC. */
function forDate(isFixedTime: boolean, { step, environment, epoch }: StepContext): FixProposal[] {
  const utc = hasWord(step, /^(-u|--utc$|--universal$)/) ? [] : ["-u"];
  if (isFixedTime) {
    const change = respelling(step, step.argv.toSpliced(1, 0, ...utc));
    return utc.length > 0 ? [{ text: "have date print UTC: date -u", change }] : [];
  }
  const words = step.argv.slice(1);
  const rest = words.filter((word, at) =>
    !GIVEN_TIME.test(word) && !/^(-u?[dr]|--date|--reference)$/.test(words[at - 1] ?? "")
  );
  const zone = rest.some((word) => /^(-u|--utc$|--universal$)/.test(word)) ? [] : ["-u"];
  const time = `@${environment.SOURCE_DATE_EPOCH ?? epoch}`;
  const isInMakefile = /(akefile[.\w]*|\.mk)(:\d+)?$/.test(step.source ?? "");
  const variable = isInMakefile ? "$(SOURCE_DATE_EPOCH)" : "$SOURCE_DATE_EPOCH";
  const format = rest.filter((word) => word.startsWith("+")).map(quoteWord);
  const line = [`date -u -d "@${variable}"`, ...format].join(" ");
  return [{
    text: `set SOURCE_DATE_EPOCH to a fixed time, and print that: ${line}`,
    change: respelling(step, [step.argv[0]!, ...zone, "-d", time, ...rest]),
  }, { text: "leave the date out" }];
}

/** The go command runs a C compiler for cgo. */
function compilesC(step: StepContext["step"]): boolean {
  return isCompiler(step) || programOf(step) === "go";
}

function adviceFor(ofFile: boolean, { step }: StepContext): string {
  const program = programOf(step);
  if (compilesC(step)) {
    return ofFile
      ? "remove __TIMESTAMP__, the time of the source file; -Wdate-time finds it"
      : "remove __DATE__ and __TIME__ from the source; -Wdate-time finds them";
  }
  if (ofFile) return "keep the times and modes of files out of the output, or set them beforehand";
  const isOwn = runsScript(step) || !/^(\/usr\/|\/bin\/|[^/]*$)/.test(step.argv[0] ?? "");
  return isOwn
    ? "leave the date out, or change this program to write the time in SOURCE_DATE_EPOCH, in UTC"
    : `have ${program} leave the date out, or pass it a fixed one`;
}

export const dateFixes: StepProposer = (finding, context) => {
  const { step, epoch } = context;
  const program = programOf(step);
  const ofFile = blames(finding, "input-metadata");
  const isNow = program === "date" ? !hasWord(step, GIVEN_TIME) : compilesC(step);
  const isLocal = blames(finding, "timezone");
  if (program === "date" && (ofFile || isLocal || blames(finding, "clock"))) {
    return forDate(isLocal && !isNow && !hasWord(step, /^(-r|--reference)/), context);
  }
  if (!ofFile && !blames(finding, "clock") && !(isLocal && isNow)) return [];

  const proposals = finding.kind === "timestamp" && finding.section?.includes("rodata")
    ? []
    : seedFix(step, /^(--coverage|-fprofile-(arcs|generate)|-ftest-coverage)/);
  if (step.environment.SOURCE_DATE_EPOCH === undefined && !IGNORES_EPOCH.test(program)) {
    proposals.push({
      text: "set SOURCE_DATE_EPOCH, for instance to the time of the last commit",
      change: { variables: { SOURCE_DATE_EPOCH: String(epoch) } },
    });
  }
  if (isLocal) {
    const text = `write the date in UTC: ${variableAdvice(step, "TZ", "UTC0")}`;
    proposals.push({ text, change: { variables: { TZ: "UTC0" } } });
  }
  return [...proposals, { text: adviceFor(ofFile, context) }];
};
