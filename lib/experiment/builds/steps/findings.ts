/**
 * Turns the causes that steps have into findings about an artifact. A replay shows a cause in the
 * step's own output. The whole builds show where the artifact differs, but with all causes at once.
 * The two are matched by their values, kinds and places, and each cause gives one finding.
 */
import { Buffer } from "node:buffer";
import { basename } from "node:path";
import type { Finding, Site } from "../../../explain/finding.ts";
import type { FileVersion, KeptContent } from "../../../host/mod.ts";
import { shellQuote } from "../../../toolchain/mod.ts";
import { type Comparer, likelyFactorOf, signatureOf } from "../../attribution/signatures.ts";
import { reportedStepOf, shownPath } from "./describe.ts";
import type { StepCause } from "./diagnosis.ts";
import { ALIKE, bestFor, type Blame, likeness, onTheWay, OPAQUE, wordsOf } from "./likeness.ts";
import type { Pair } from "./pairing.ts";
import { familyOf, isCompiling, isFile, namedStepOf } from "./processes.ts";
import type { TracedRun } from "./traced_run.ts";
import type { Suspect } from "./walk.ts";
import { changedWords, overlap } from "./words.ts";

const ORDER_KINDS = /^(placement|entry-order|member-order)$/;

const STRIPPED = /^\.(z?debug_|symtab|strtab|comment)/;

const HEADER_FIELD = /(?<=^the headers of the archive hold )[a-z ]*[a-z]/;

const LONGEST_LINE = 200;
const MOST_SITES = 200;
const MOST_WORDS = 50;

/** Why two contents of the traces differ; empty if one was not kept. */
export function explainContents(
  comparer: Comparer,
  runs: Pair<TracedRun>,
  contents: Pair<KeptContent | undefined>,
): Finding[] {
  const [before, after] = runs.map(({ trace, trial }, side) => {
    const content = contents[side];
    return content && { sha256: content.sha256, bytes: trace.contentOf(content), trial };
  });
  return before && after ? comparer.explain(before, after).findings : [];
}

function siteOf(finding: Finding): Site {
  const { member, section, symbol, offset, field, input, source, relocation } = finding;
  const { line, before, after, diff, ranges } = finding;
  return {
    member,
    section,
    symbol,
    offset,
    field,
    input,
    source,
    relocation,
    line,
    before,
    after,
    diff,
    ranges,
  };
}

/** Whether the replayed step writes the artifact itself, or through a child such as tar's gzip. */
function isLastStep({ suspect: { step: [step], through }, cause }: Blame): boolean {
  const family = familyOf(step);
  return step === cause.suspect.step[0] &&
    through.at(-1)![0].writers.every((each) => family.includes(each)) &&
    cause.before.trial.outputs.keys().some((path) => through.at(-1)![0].path.endsWith(path));
}

/** The findings of `cause`, if the artifact is its step's archive that a later step has compressed. */
function inCompressed({ suspect, cause }: Blame, best?: Finding): Finding[] | undefined {
  const depthOf = ({ member }: Finding) => member?.split("!").length;
  const isSame = (own: Finding) =>
    best?.member !== undefined && !best.ranges && depthOf(own) === depthOf(best) &&
    signatureOf(own) === signatureOf(best);
  if (suspect.step[0] !== cause.suspect.step[0] || !cause.findings.some(isSame)) return undefined;
  // Inside compressed data, a place has no offset in the file.
  return cause.findings.map((own) => ({
    ...own,
    ranges: undefined,
    sites: own.sites?.map((site) => ({ ...site, ranges: undefined })),
  }));
}

/** The first line that differs in the step's output, if that is a text. */
function lineOf({ suspect, cause }: Blame): Site | undefined {
  const [run] = suspect.runs;
  const [before, after] = [cause.before, cause.after].map(({ bytes }) =>
    bytes.includes(0) ? undefined : new TextDecoder().decode(bytes).split("\n")
  );
  const at = before?.findIndex((line, at) => line !== after?.[at]) ?? -1;
  if (!before || !after || at < 0 || suspect.step[0] !== cause.suspect.step[0]) return undefined;
  // What the step printed may be only a part of a line in the first file that holds it.
  const [[file, other]] = suspect.through as [Suspect["through"][0]];
  const lines = run.textOf(file.content)?.split("\n") ?? [];
  const others = suspect.runs[1].textOf(other.content)?.split("\n") ?? [];
  const words = changedWords(before[at]!, after[at] ?? "");
  const line = isFile(suspect.output) && lines[at] === before[at]
    ? at
    : lines.findIndex((text, at) => overlap(changedWords(text, others[at] ?? ""), words));
  if (line < 0 || shownPath(file.path, run).startsWith("/")) return undefined;
  const shown = (text = "") =>
    text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE)}…` : text;
  const source = `${shownPath(file.path, run)}:${line + 1}`;
  return { source, before: shown(before[at]), after: shown(after[at]) };
}

/** The debug file whose CRC a step has put in `file`, in both runs. */
function debugFileOf(file: FileVersion, [run, other]: Pair<TracedRun>): Pair<FileVersion>[] {
  const names = file.writers.flatMap(({ argv }) =>
    /--add-gnu-debuglink[=\0]([^\0]+)/.exec(argv.join("\0"))?.[1] ?? []
  );
  const debug = file.writers.flatMap(({ reads }) => reads)
    .find(({ path }) => names.some((name) => basename(name) === basename(path)));
  const partner = debug &&
    other.trace.files.get(other.trial.stage.adopt(debug.path, run.trial.stage));
  return partner ? [[debug, partner]] : [];
}

/** The clearest account of a cause on its way to the artifact, with the name of the file. */
function clearestOf(comparer: Comparer, blame: Blame): { finding: Finding; file: string } {
  const { suspect: { runs, through }, cause } = blame;
  const debugFiles = through.flatMap(([file]) => debugFileOf(file, runs));
  for (const [before, after] of [...debugFiles, ...through.slice(0, -1).reverse()]) {
    const found = explainContents(comparer, runs, [before.content, after.content]);
    const finding = bestFor(cause, found.filter(({ kind }) => !OPAQUE.test(kind)));
    if (finding) return { finding, file: shownPath(before.path, runs[0]) };
  }
  return { finding: cause.findings[0]!, file: reportedStepOf(blame.suspect).output };
}

/** The summary of `place`. One cause may change several fields of an archive, and it names each. */
function summaryOf(place: Finding, others: readonly Finding[]): string {
  const fields = [place, ...others].map(({ summary }) => HEADER_FIELD.exec(summary)?.[0]);
  const distinct = new Set(fields.filter((field) => field !== undefined));
  return place.summary.replace(HEADER_FIELD, () => [...distinct].join(" and "));
}

/** One fix for all the findings of `cause`, as when tar needs options for both times and modes. */
function fixOf({ findings, situation: { step } }: StepCause): Finding["fix"] {
  const { fix } = findings[0]!;
  if (!fix?.verified) return fix;
  const texts = findings.flatMap((each) => each.fix?.verified ? each.fix.text : []);
  // A change to a program that a script runs does not show in the script's own line.
  const command = step && fix.command === shellQuote(step.argv) ? undefined : fix.command;
  return { ...fix, text: [...new Set(texts)].join("; "), command };
}

/** What an `--allow` pattern must cover if `parts` are one finding, which lists only some `sites`. */
function namesOf(
  parts: readonly Finding[],
  sites: readonly Site[],
): Pick<Finding, "subjects" | "unlisted"> {
  const subjectOf = (site: Site) => site.symbol ?? site.field ?? site.member ?? site.section;
  const cut = sites.slice(MOST_SITES);
  if (cut.length === 0 && parts.every(({ subjects }) => !subjects)) return {};
  const subjects = parts.flatMap((part) =>
    part.subjects ?? [part, ...part.sites ?? []].map((site) => subjectOf(site) ?? part.kind)
  );
  const unlisted = [
    ...parts.flatMap((part) => part.unlisted ?? []),
    ...cut.map(({ member, section, symbol, field }) => ({ member, section, symbol, field })),
  ];
  const areNamed = parts.every((part) => part.unlisted || !part.subjects);
  return { subjects: [...new Set(subjects)], unlisted: areNamed ? unlisted : undefined };
}

/** The finding for `blame`, at the artifact's `place`. `others` are further places of that cause. */
function findingOf(comparer: Comparer, blame: Blame, place: Finding, others: Finding[]): Finding {
  const { suspect, cause } = blame;
  const { factors, race, summary } = cause.findings[0]!;
  const fix = fixOf(cause);
  const finding: Finding = { ...place, factors, fix, race, step: reportedStepOf(suspect) };
  const sites = [...place.sites ?? [], ...others.flatMap((f) => [siteOf(f), ...f.sites ?? []])];
  const line = lineOf(blame);
  if (line && !finding.source) finding.source = line.source;
  else if (line) sites.unshift(line);

  finding.summary = summaryOf(place, others);
  const isOwn = place.factors.length > 0;
  const isRaw = !place.section && !place.member && !line;
  if (!isOwn && (OPAQUE.test(place.kind) || likeness(place, cause) < ALIKE || isRaw)) {
    const { finding: clear, file } = clearestOf(comparer, blame);
    if (!OPAQUE.test(clear.kind) && file !== finding.step!.through.at(-1)) {
      // A build id that differs stays one, so that it can be accepted as one.
      if (place.kind !== "build-id") finding.kind = clear.kind;
      finding.summary = `${
        place.summary.replace(/, so compare those$/, "")
      }; in ${file}, ${clear.summary}`;
      finding.weight = Math.max(place.weight, clear.weight);
      sites.unshift({ ...siteOf(clear), input: file, ranges: undefined });
    } else if (line) sites.unshift(line);
  }
  // A date need not be in a notation that is recognized.
  if (/^(string|bytes)$/.test(finding.kind) && line && factors.join() === "clock") {
    finding.kind = "timestamp";
  }
  if (!isOwn) finding.summary += / \(only when .*\)$/.exec(summary)?.[0] ?? "";
  const consequences = [place, ...others].flatMap((each) => each.consequences ?? []);
  if (consequences.length > 0) finding.consequences = [...new Set(consequences)];
  if (sites.length > 0) finding.sites = [...new Set(sites)].slice(0, MOST_SITES);
  Object.assign(finding, namesOf([place, ...others], [...new Set(sites)]));
  const unlisted = [place, ...others]
    .reduce((sum, { places, sites = [] }) => sum + (places ? places - 1 - sites.length : 0), 0);
  const count = 1 + new Set(sites).size + unlisted;
  finding.places = count > 1 + (finding.sites?.length ?? 0) ? count : undefined;
  finding.summary = finding.summary.replace(
    / \(\d+ places\)/g,
    (_, at) => at < summaryOf(place, others).length ? ` (${count} places)` : "",
  );
  return finding;
}

/** Whether a word that the cause changes is in only one of the artifact's two versions. */
function showsIn({ suspect: { runs, through }, cause }: Blame): boolean {
  const [before, after] = through.at(-1)!.map(({ content }) =>
    Buffer.from(content ? runs[0].trace.contentOf(content) : [])
  );
  return cause.findings.flatMap((finding) => [...wordsOf(finding)]).slice(0, MOST_WORDS)
    .some((word) => before!.includes(word) !== after!.includes(word));
}

/** What two blames have in common if they are one cause to the user. */
function causeKeyOf({ suspect: { step: [step] }, cause: { findings: [first] } }: Blame): string {
  const named = namedStepOf(step);
  const where = named === step && isCompiling(step) ? first!.fix?.text : named.id;
  return JSON.stringify([first!.factors, where]);
}

export interface Placement {
  /** Each with the cause that it was made from. */
  findings: { finding: Finding; blame: Blame }[];
  /** What the artifact shows and no cause is like. It is listed among the sites of the findings. */
  unmatched: Finding[];
}

/** How an artifact differs between the whole builds. */
export interface ArtifactDifference {
  found: readonly Finding[];
  /** That its code and data have moved, which `found` tells only if there is nothing else. */
  placement?: Finding;
  /** Of the baseline. */
  digest: string;
}

/** Gives each of the `blames` its place in the artifact. */
export function placeCauses(
  comparer: Comparer,
  blames: readonly Blame[],
  { found, placement, digest }: ArtifactDifference,
): Placement {
  // Of the steps that share a cause, the one that was replayed is named.
  const distinct = [...Map.groupBy(blames, causeKeyOf).values()].map((alike) =>
    alike.find(({ suspect, cause }) => suspect.step[0] === cause.suspect.step[0]) ?? alike[0]!
  );
  const ofCauses = [...Map.groupBy(blames, ({ cause }) => cause).values()].map(([first]) => first!);
  const reached = new Map(ofCauses.map((blame) => [blame, new Set(onTheWay(blame, found))]));
  const owners = new Map(found.map((finding) => {
    const score = (blame: Blame) =>
      reached.get(blame)!.has(finding) ? likeness(finding, blame.cause) : 0;
    const [best] = ofCauses.toSorted((a, b) => score(b) - score(a));
    return [finding, best && score(best) >= ALIKE ? causeKeyOf(best) : undefined];
  }));
  const unmatched = found.filter((finding) => !owners.get(finding));
  const spare = [...unmatched];
  const hashed = found.find(({ consequences }) => consequences?.some((c) => /\bid\b|CRC/.test(c)));
  const findings = distinct.flatMap((blame) => {
    const { suspect, cause } = blame;
    const owned = found.filter((finding) => owners.get(finding) === causeKeyOf(blame));
    const reorders = cause.findings.some(({ kind }) => ORDER_KINDS.test(kind));
    const best = bestFor(cause, owned) ?? bestFor(cause, onTheWay(blame, found)) ?? owned[0] ??
      (reorders ? placement : undefined);
    // What strip has removed is no cause, unless a hash of it stays.
    const isStripped = cause.findings.every(({ section }) => STRIPPED.test(section ?? ""));
    if (!best && unmatched.length === 0 && !(isStripped ? hashed : showsIn(blame))) return [];
    // A step that writes the artifact itself shows its cause there without the others.
    const isLast = isLastStep(blame) ||
      (suspect.contents[0]?.sha256 === digest && suspect.step[0] === cause.suspect.step[0]);
    const own = isLast ? cause.findings : inCompressed(blame, best);
    const place = own?.[0] ?? best ?? spare.shift() ?? unmatched[0] ??
      (isStripped ? undefined : found[0]) ?? {
      ...{ kind: "build-id", factors: [], inputs: [], weight: 48 },
      summary: "the build id or checksum differs",
    };
    const others = own?.slice(1) ?? owned.filter((each) => each !== place);
    return [{ blame, place, others }];
  });
  (findings.find(({ place }) => unmatched.includes(place)) ?? findings[0])?.others.push(...spare);
  // A line that holds two causes is called after one of them. The other keeps its own words.
  const worded = ({ cause: { findings: [own] } }: Blame, place: Finding): Finding => {
    const suggests = (factors: string[]) => factors.includes(likelyFactorOf(place) ?? "");
    const isOthers = !suggests(own!.factors) && place.kind !== "timestamp" &&
      findings.some((each) =>
        each.place === place && suggests(each.blame.cause.findings[0]!.factors)
      );
    return isOthers ? { ...place, kind: own!.kind, summary: own!.summary } : place;
  };
  return {
    findings: findings.map(({ blame, place, others }) => (
      { blame, finding: findingOf(comparer, blame, worded(blame, place), others) }
    )),
    unmatched,
  };
}
