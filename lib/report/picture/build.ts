/** Makes the pictures of one target from the outputs that its experiment kept. */
import { sha256 } from "../../binary/digest.ts";
import { readBinary } from "../../binary/mod.ts";
import type { Binary } from "../../binary/model.ts";
import { isPackage, type ListedMember, listMembers } from "../../difference/mod.ts";
import { messageOf } from "../../errors.ts";
import type { Outcome, TargetResult } from "../../experiment/result.ts";
import type { Finding, Unexplained } from "../../explain/finding.ts";
import { isNote } from "../wording.ts";
import { compare, type Comparison } from "./comparison.ts";
import { isChangedProgram, memberRows, withinMember } from "./members.ts";
import { clip, jsonSize, pack } from "./pack.ts";
import { markFinding, markUnexplained, statusOf } from "./places.ts";
import { withReference } from "./references.ts";
import { samplePlaces } from "./samples.ts";
import { moreSevere, type Picture } from "./types.ts";

/** The most that the pictures of one target take, in bytes of JSON without white space. */
export const PICTURE_BYTES = 2 ** 20;

const MAX_PICTURES = 4;
const MAX_PROGRAMS = 3;
const MAX_SAMPLES = 100;
/** Bytes set aside for a picture's counts and note. */
const RESERVE = 3000;

/** One output that differs, with the indexes of the findings that were read from it. */
interface DifferingOutput {
  bytes: Uint8Array;
  findings: number[];
}

/** What one picture shows: two outputs, two programs inside them, or the members of two packages. */
interface Subject {
  outcome: Outcome;
  output: DifferingOutput;
  member?: string;
  members?: ListedMember[];
}

/**
 * A picture for each differing output that has a finding of its own, in the order of the findings.
 * Hunks refer to findings by their index in `outcome.result.findings`. It never throws: a picture
 * that cannot be drawn is empty, with a note that says why.
 */
export function buildPictures(outcome: Outcome, budget: number = PICTURE_BYTES): Picture[] {
  const all = differingOutputs(outcome);
  const outputs = all.slice(0, MAX_PICTURES);
  const baselines = new Map<Uint8Array, Binary>();
  const subjects = outputs.flatMap((output) => subjectsOf(outcome, output));
  return subjects.map(({ outcome, output, members, ...rest }, index) => {
    const picture = { ...emptyPicture(outcome, output), ...rest };
    const room = Math.floor(budget / (subjects.length - index)) - jsonSize(picture) - RESERVE;
    try {
      if (members) {
        picture.members = memberRows(members, room);
        picture.omitted.members = members.filter(({ path }) => path[0]).length -
          picture.members.length;
      } else {
        const baseline = baselines.getOrInsertComputed(
          outcome.baseline,
          (bytes) => readBinary(bytes),
        );
        Object.assign(picture, draw(outcome, baseline, output, room));
      }
    } catch (error) {
      picture.note = clip(`The outputs could not be drawn: ${messageOf(error)}`);
    }
    picture.omitted.pictures = all.length - outputs.length;
    budget -= jsonSize(picture);
    return picture;
  });
}

/** What to draw of one differing output: itself, or the programs and the members of a package. */
function subjectsOf(outcome: Outcome, output: DifferingOutput): Subject[] {
  const { result, baseline } = outcome;
  if (!isPackage(baseline)) return [{ outcome, output }];
  const members = listMembers(baseline, output.bytes);
  if (!members) return [];
  if (members.some(({ contents }) => contents?.[0] === baseline)) return [{ outcome, output }];
  const programs = members.values().filter(isChangedProgram).flatMap(({ path, contents }) => {
    const inner = result.findings.map((finding) => withinMember(finding, path.join("!")));
    const indexes = output.findings.filter((index) => inner[index]);
    if (indexes.length === 0) return [];
    const findings = result.findings.map((finding, index) => inner[index] ?? finding);
    return [{
      outcome: {
        result: { ...result, findings, unexplained: [] },
        baseline: contents![0],
        contrasts: [],
      },
      output: { bytes: contents![1], findings: indexes },
      member: clip(path.join("!")),
    }];
  }).take(MAX_PROGRAMS);
  // The name of a member may hold the value of a variable too.
  return blamesVariable(result.findings)
    ? [...programs]
    : [...programs, { outcome, output, members }];
}

/** Whether an environment variable is among the causes. If so, no bytes of the output are kept. */
export function blamesVariable(findings: readonly Finding[]): boolean {
  return findings.some(({ factors }) => factors.some((factor) => factor.startsWith("env:")));
}

function differingOutputs({ result, contrasts }: Outcome): DifferingOutput[] {
  const claimed = new Set<number>();
  const outputs = contrasts.map(({ bytes, findings }) => ({
    bytes,
    findings: findings.flatMap((finding) => {
      const index = indexOfFinding(result, finding, claimed);
      if (index < 0) return [];
      claimed.add(index);
      return index;
    }).sort((a, b) => a - b),
  }));
  const withFaults = outputs.filter(({ findings }) =>
    findings.some((index) => !isNote(result.findings[index]!))
  );
  // An output in which things only moved is drawn only if no other output has a fault.
  if (withFaults.length === 0) return outputs.slice(0, 1);
  return withFaults.sort((a, b) => a.findings[0]! - b.findings[0]!);
}

/**
 * The index of `finding` in `result`, or -1 if it is absent or `claimed`. The result may hold a
 * copy of it, with demangled names or a fix, so findings also match by kind and place.
 */
function indexOfFinding(result: TargetResult, finding: Finding, claimed: Set<number>): number {
  const alike = (other: Finding) =>
    other.kind === finding.kind && other.section === finding.section &&
    other.member === finding.member &&
    other.ranges?.before?.offset === finding.ranges?.before?.offset &&
    other.ranges?.after?.offset === finding.ranges?.after?.offset;
  const index = result.findings.indexOf(finding);
  if (index >= 0) return claimed.has(index) ? -1 : index;
  return result.findings.findIndex((other, index) => !claimed.has(index) && alike(other));
}

function emptyPicture({ result, baseline }: Outcome, output: DifferingOutput): Picture {
  const digest = sha256(output.bytes);
  const blamed = output.findings.flatMap((index) => result.findings[index]!.factors);
  const varied = result.runs.find((run) => run.sha256 === digest)?.factors ?? [];
  return {
    sha256: digest,
    factors: [...new Set(output.findings.length > 0 ? blamed : varied)].slice(0, 32).map(clip),
    format: "",
    sizes: { before: baseline.length, after: output.bytes.length },
    sections: [],
    spots: [],
    omitted: { sections: 0, symbols: 0, spots: 0, pictures: 0 },
  };
}

function draw(
  outcome: Outcome,
  before: Binary,
  output: DifferingOutput,
  room: number,
): Partial<Picture> {
  const { findings } = outcome.result;
  const statuses = output.findings.map((index) => statusOf(findings[index]!));
  const after = readBinary(output.bytes);
  const comparison = compare({ before, after }, statuses.reduce(moreSevere, "moved"));
  const named = output.findings.map((index) => markFinding(comparison, findings[index]!, index));
  const unexplained = unexplainedIn(outcome, statuses.includes("unexplained"))
    .flatMap((entry) => markUnexplained(comparison, entry));
  const covered = new Set(named.flat().map((place) => place.ranges.before?.offset));
  const places = interleave([
    ...named,
    unexplained.filter((place) => !covered.has(place.ranges.before?.offset)),
  ]);
  propagateStatus(comparison);
  const samples = interleave(samplePlaces(comparison, places)).slice(0, MAX_SAMPLES)
    .map((place) => withReference(comparison, place));
  const parts = pack(comparison, places, samples, room);
  // The baseline holds the value of a variable that is to blame, and any excerpt might show it.
  if (blamesVariable(findings)) {
    for (const excerpt of parts.spots.flatMap(({ before, after }) => [before, after])) {
      if (excerpt) excerpt.hex = "";
    }
  }
  const problem = comparison.before.problem ?? comparison.after.problem;
  return {
    format: clip([...new Set([before.format, before.architecture])].join(" ").trim()),
    ...parts,
    note: problem && clip(`Part of an output could not be read: ${problem}`),
  };
}

/**
 * The unexplained bytes to mark in the picture of one differing output. If several outputs differ,
 * it is not known which one an `after` range belongs to, so those ranges are dropped. An entry with
 * no place is then kept only if this output is `blamed` for unexplained bytes.
 */
function unexplainedIn({ result, contrasts }: Outcome, blamed: boolean): Unexplained[] {
  if (contrasts.length === 1) return result.unexplained;
  return result.unexplained
    .filter(({ section, ranges }) => blamed || section !== undefined || ranges?.before)
    .map((entry) => ({ ...entry, ranges: { before: entry.ranges?.before } }));
}

/** Raises the status of each section to that of its most severe symbol. */
function propagateStatus({ sections }: Comparison): void {
  for (const section of sections) {
    for (const symbol of section.symbols) {
      section.status = moreSevere(section.status, symbol.status);
    }
  }
}

/**
 * The first of each list, then the second of each, and so on, so that a truncated result still has
 * items of every list.
 */
function interleave<T>(lists: T[][]): T[] {
  return lists.flatMap((list) => list.map((item, rank) => ({ item, rank })))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}
