/** Fixes for a step that is Info-ZIP's zip, which has no option for times or order. */
import { relative } from "node:path";
import { shellQuote } from "../../../toolchain/mod.ts";
import { blames, type FixProposal, type GuiltyStep } from "../proposal.ts";
import { hasWord, rewriting, type StepProposer } from "./step.ts";

/** Options that take the next word, and those that take all words up to the next option. */
const TAKES_WORD = /^-(\w*[bnPsZO]|tt?|TT|ds|lf)$/;
const TAKES_LIST = /^(-[xi]|--(ex|in)clude)$/;
const RECURSES = /^(-[^-]*r|--recurse-paths$)/;
/** A longer list of files would not fit on a command line. */
const MOST_LISTED = 2000;

/** The archive, and then the files and folders to add. */
function operandsOf({ argv }: GuiltyStep): string[] {
  let option = "";
  return argv.slice(1).filter((word) => {
    const isOption = /^-./.test(word);
    const isValue = TAKES_WORD.test(option) || TAKES_LIST.test(option);
    if (isOption || !TAKES_LIST.test(option)) option = isOption ? word : "";
    return !isOption && !isValue;
  });
}

/** How to give the time `epoch` to `paths` and all below them. */
export function touchAdvice(paths: readonly string[], epoch: number): string {
  return "first give the files a fixed time, such as that of the last commit: " +
    `find ${shellQuote(paths)} -exec touch -h -d @${epoch} {} +`;
}

/** To try a sorted list, zip is given the names that it found itself. */
function forOrder(step: GuiltyStep, archive: string, paths: string[]): FixProposal[] {
  const recurses = step.argv.slice(1).find((word) => RECURSES.test(word));
  if (!recurses) return [];
  const text =
    `give zip a sorted list in place of -r: find ${shellQuote(paths)} | LC_ALL=C sort | ` +
    `zip -X ${shellQuote([archive])} -@`;
  const found = (step.inputs ?? []).map((path) => relative(step.directory, path));
  const below = (folder: string) => {
    const start = relative(step.directory, `${step.directory}/${folder}`);
    return found.filter((path) =>
      start ? `${path}/`.startsWith(`${start}/`) : path && !path.startsWith("../")
    ).sort().map((path) => path.startsWith("-") ? `./${path}` : path);
  };
  const lists = paths.map((path): [string, string[]] => [path, below(path)]);
  if (found.length > MOST_LISTED || lists.some(([, list]) => list.length === 0)) return [{ text }];
  const rest = recurses.startsWith("--") ? "-" : recurses.replace("r", "");
  const replace = { ...Object.fromEntries(lists), [recurses]: rest === "-" ? [] : [rest] };
  return [{ text, change: rewriting(step, { having: [archive], replace }) }];
}

export const zipFixes: StepProposer = (finding, { step, epoch }) => {
  const [archive, ...named] = operandsOf(step);
  if (archive === undefined) return [];
  const paths = named.length > 0 ? named : ["."];
  if (finding.kind === "member-order") return forOrder(step, archive, paths);
  if (finding.kind !== "archive-metadata" || /mode|attr/.test(finding.field ?? "")) return [];
  const having = [archive];
  const prepend = hasWord(step, /^(-[^-]*X(?!-)|--no-extra$)/) ? [] : ["-X"];
  if (!blames(finding, "clock", "input-metadata", "timezone", "rerun")) {
    const text = "leave out the extra fields, which hold owners and times: zip -X";
    return prepend.length > 0 ? [{ text, change: rewriting(step, { having, prepend }) }] : [];
  }
  // zip writes local times.
  const isUtc = /^(UTC|GMT)0?$/.test(step.environment.TZ ?? "") && !blames(finding, "timezone");
  const environment = { TZ: "UTC0" };
  const touch = { paths, seconds: epoch };
  const how = isUtc && prepend.length === 0 ? "" : "; then run TZ=UTC0 zip -X";
  return [{
    text: touchAdvice(paths, epoch) + how,
    change: rewriting(step, { having, prepend }, { having, environment, touch }),
  }];
};
