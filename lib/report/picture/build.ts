/** Makes the pictures of one target from the outputs that its experiment kept. */
import { sha256 } from "../../binary/digest.ts";
import { readBinary } from "../../binary/mod.ts";
import type { Binary } from "../../binary/model.ts";
import { messageOf } from "../../errors.ts";
import type { Outcome, TargetResult } from "../../experiment/result.ts";
import type { Finding, Unexplained } from "../../explain/finding.ts";
import { isNote } from "../wording.ts";
import { compare, type Comparison } from "./comparison.ts";
import { clip, jsonSize, pack } from "./pack.ts";
import { markFinding, markUnexplained, statusOf } from "./places.ts";
import { withReference } from "./references.ts";
import { samplePlaces } from "./samples.ts";
import { moreSevere, type Picture } from "./types.ts";

/** The most that the pictures of one target take, in bytes of JSON without white space. */
export const PICTURE_BYTES = 2 ** 20;

const MAX_PICTURES = 4;
const MAX_SAMPLES = 100;
/** Bytes set aside for a picture's counts and note. */
const RESERVE = 3000;

/** One output that differs, with the indexes of the findings that were read from it. */
interface DifferingOutput {
  bytes: Uint8Array;
  findings: number[];
}

/**
 * A picture for each differing output that has a finding of its own, in the order of the findings.
 * Hunks refer to findings by their index in `outcome.result.findings`. It never throws: a picture
 * that cannot be drawn is empty, with a note that says why.
 */
export function buildPictures(outcome: Outcome, budget: number = PICTURE_BYTES): Picture[] {
  const all = differingOutputs(outcome);
  const outputs = all.slice(0, MAX_PICTURES);
  let baseline: Binary | undefined;
  return outputs.map((output, index) => {
    const picture = emptyPicture(outcome, output);
    const room = Math.floor(budget / (outputs.length - index)) - jsonSize(picture) - RESERVE;
    try {
      baseline ??= readBinary(outcome.baseline);
      Object.assign(picture, draw(outcome, baseline, output, room));
    } catch (error) {
      picture.note = clip(`The outputs could not be drawn: ${messageOf(error)}`);
    }
    picture.omitted.pictures = all.length - outputs.length;
    budget -= jsonSize(picture);
    return picture;
  });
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
