/** Decides which suspects to replay. Steps that are alike, as the compiles with -g are, share one. */
import type { Setting } from "../../../host/mod.ts";
import { coarseSignatureOf, type Comparer } from "../../attribution/signatures.ts";
import type { Plan } from "../../plan.ts";
import type { Run } from "../../result.ts";
import { keyOf } from "../../trials.ts";
import type { BuildRunner } from "../build_runner.ts";
import { diagnose, isReplayable, type StepCause } from "./diagnosis.ts";
import { explainContents } from "./findings.ts";
import type { Pair } from "./pairing.ts";
import { ancestorsOf, isCompiling, programOf, scriptOf } from "./processes.ts";
import { partsThatMatter } from "./reach.ts";
import type { TracedRun } from "./traced_run.ts";
import { type GivenPart, type Suspect, walkBack } from "./walk.ts";

/** The most outputs of one program that are explained in order to tell its steps apart. */
const MOST_EXPLAINED = 40;

/** Past this many diagnoses, the arguments of steps no longer tell them apart. */
const MOST_DISTINCT = 24;

/** Two whole builds in which an artifact differs. */
export interface Comparison {
  artifact: string;
  runs: Pair<TracedRun>;
  /** What the second run varied. */
  probe: Setting[];
}

/** A suspect on the way to one artifact. */
export interface Lead extends Comparison {
  suspect: Suspect;
  /** The origin at which the search for this one began. */
  origin?: Suspect;
}

/** What the replays of one step show of all steps like it. */
interface Examination {
  causes: StepCause[];
  /** The parts of its command by which differences come in. */
  parts: GivenPart[];
}

export class StepSearch {
  /** The suspects that have a cause of their own. */
  readonly blamed: (Lead & { cause: StepCause })[] = [];
  /** The origins whose difference no replay has shown. */
  readonly unexplained: Lead[] = [];
  /** By artifact. */
  readonly runs = new Map<string, Set<Run>>();
  readonly #results = new Map<string, Examination>();
  readonly #explained = new Map<string, number>();
  readonly #signatures = new Map<Suspect["output"], Set<string>>();

  constructor(
    readonly build: BuildRunner,
    readonly plan: Plan,
    readonly comparer: Comparer,
  ) {}

  /** `onCause` is awaited whenever more is known. */
  async search(comparisons: Comparison[], onCause: () => Promise<void>): Promise<void> {
    let leads: Lead[] = comparisons.flatMap((comparison) =>
      walkBack(comparison.runs, comparison.artifact).map((suspect) => ({ ...comparison, suspect }))
    );
    while (leads.length > 0) {
      const next: Lead[] = [];
      for (const [key, group] of this.#groups(leads)) {
        const { causes, parts } = this.#results.get(key) ?? await this.#examine(group);
        this.#results.set(key, { causes, parts });
        this.blamed.push(...group.flatMap((lead) => causes.map((cause) => ({ ...lead, cause }))));
        if (causes.length > 0) await onCause();
        for (const lead of group) {
          const given = lead.suspect.given.filter(({ part }) => parts.includes(part));
          const sources = given.flatMap(({ sources }) => sources());
          next.push(...sources.map((suspect) => ({ ...lead, suspect, origin: undefined })));
          if (causes.length > 0 || given.length > 0 || !lead.suspect.isOrigin) continue;
          const origin = lead.origin ?? lead.suspect;
          const others = lead.suspect.others().map((suspect) => ({ ...lead, suspect, origin }));
          next.push(...others);
          if (!others.some(({ suspect }) => suspect.isOrigin)) this.unexplained.push(lead);
        }
      }
      leads = next;
    }
  }

  /** Children come before the scripts that run them, and in a group the cheapest origin is first. */
  #groups(leads: Lead[]): Map<string, Lead[]> {
    const rank = ({ suspect: { step: [step], isOrigin, contents: [content] } }: Lead) =>
      [Number(!isOrigin), -ancestorsOf(step).length, content?.size ?? 0] as const;
    const sorted = leads.map((lead) => ({ lead, rank: rank(lead) }))
      .sort(({ rank: a }, { rank: b }) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2])
      .map(({ lead }) => lead);
    const probesOf = new Map(
      [...Map.groupBy(leads, ({ suspect }) => suspect.step[0])].map((
        [step, own],
      ) => [step, [...new Set(own.map(({ probe }) => probe))].map(keyOf)]),
    );
    const outputsOf = new Map<Suspect["step"][0], Suspect["output"][]>();
    const distinct = new Set<string>(this.#results.keys());
    return Map.groupBy(sorted, ({ suspect }) => {
      const probes = probesOf.get(suspect.step[0])!;
      const signatures = [...this.#signaturesOf(suspect)].sort();
      const parts = suspect.given.map(({ part }) => part);
      const rough = JSON.stringify([suspect.isOrigin, toolOf(suspect), signatures, parts, probes]);
      // Two outputs of one program may look alike and still have different causes.
      const outputs = outputsOf.getOrInsert(suspect.step[0], []);
      if (!outputs.includes(suspect.output)) outputs.push(suspect.output);
      const nth = isCompiling(suspect.step[0]) ? 0 : outputs.indexOf(suspect.output);
      const exact = `${rough}${optionsOf(suspect)} ${nth}`;
      if (distinct.size < MOST_DISTINCT) distinct.add(exact);
      return distinct.has(exact) ? exact : rough;
    });
  }

  #signaturesOf(suspect: Suspect): Set<string> {
    return this.#signatures.getOrInsertComputed(suspect.output, () => {
      const count = (this.#explained.get(toolOf(suspect)) ?? 0) + 1;
      this.#explained.set(toolOf(suspect), count);
      if (count > MOST_EXPLAINED || !isReplayable(suspect)) return new Set();
      const findings = explainContents(this.comparer, suspect.runs, suspect.contents);
      return new Set(findings.map(coarseSignatureOf));
    });
  }

  async #examine(group: Lead[]): Promise<Examination> {
    const runs: Run[] = [];
    const parts = await partsThatMatter(this.build, this.plan, group[0]!.suspect, runs);
    const causes = await this.#diagnose(group, parts.length > 0, runs);
    for (const artifact of new Set(group.map((lead) => lead.artifact))) {
      for (const run of runs) this.runs.getOrInsertComputed(artifact, () => new Set()).add(run);
    }
    return { causes, parts };
  }

  /** `isExplained` says that the step's command accounts for a difference. Adds to `runs`. */
  async #diagnose(group: Lead[], isExplained: boolean, runs: Run[]): Promise<StepCause[]> {
    const { suspect } = group[0]!;
    if (!isReplayable(suspect)) return [];
    const [step] = suspect.step;
    const signatures = this.#signaturesOf(suspect);
    // What a compiler did to one file explains the same difference in another.
    const shared = [...new Set(this.blamed.map(({ cause }) => cause))].filter((cause) =>
      isCompiling(step) && isCompiling(cause.suspect.step[0]) &&
      toolOf(cause.suspect) === toolOf(suspect) &&
      cause.findings.every((finding) => signatures.has(coarseSignatureOf(finding)))
    );
    // Replaying a script runs its commands, whose causes would be found again.
    const inner = this.blamed.filter((lead) => ancestorsOf(lead.suspect.step[0]).includes(step))
      .map(({ cause }) => cause);
    const known = [...shared, ...inner];
    if (known.some(isNoise)) return shared;
    const factors = new Set(known.flatMap(({ findings }) => findings[0]!.factors));
    const probes = [...new Set(group.map(({ probe }) => probe))]
      .map((probe) => probe.filter(({ factor }) => !factors.has(factor!)));

    const alone = known.length > 0 || isExplained ? { ...suspect, isOrigin: false } : suspect;
    const found = await diagnose(this.build, this.plan, alone, probes);
    runs.push(...found.runs);
    return [...shared, ...found.causes];
  }
}

/** Whether `cause` shows between runs under equal settings. */
function isNoise({ before, after }: StepCause): boolean {
  return keyOf(before.settings) === keyOf(after.settings);
}

function toolOf({ step: [step] }: Suspect): string {
  return `${programOf(step)} ${isCompiling(step)}`;
}

/** What says which job a step does: its options and its script, but not the files that it is given. */
function optionsOf({ runs: [run], step: [step] }: Suspect): string {
  if (isCompiling(step)) return "";
  const options = step.argv.slice(1).filter((word) => /^[-+]/.test(word));
  return [...options, scriptOf(step) ?? ""].map(run.comparable).join();
}
