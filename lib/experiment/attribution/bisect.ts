/**
 * Traces a probe's difference to settings. A smallest set that shows it is found by halving, then
 * confirmed by repeats that alternate with controls. The search goes on without each member of
 * that set in turn, which finds independent causes and causes that share a factor.
 */
import { factorsOf, type Setting } from "../../host/mod.ts";
import { keyOf, type Sample } from "../trials.ts";
import { type AttributionState, type Cause, countOutputs } from "./state.ts";
import { minimize } from "./minimize.ts";
import { likelyFactorOf, signatureOf } from "./signatures.ts";

/** Bounds on a search that noise keeps misleading, or that finds a cause in every variable. */
const MAX_RETRIES = 3;
const MAX_CAUSES = 16;

export class Bisection {
  readonly causes: Cause[] = [];
  readonly #blamedSets: Setting[][] = [];
  readonly #seen = new Map<string, Sample>();
  #retries = 0;

  constructor(readonly state: AttributionState) {}

  /** Finds the causes among `probe`. `sample`, if given, is a run of it. */
  async search(probe: Setting[], sample?: Sample): Promise<void> {
    if (sample) this.#seen.set(keyOf(probe), sample);
    const work = [probe];
    while (work.length > 0 && this.causes.length < MAX_CAUSES) {
      const settings = work.pop()!;
      const known = this.#blamedSets.find((set) =>
        set.every(({ factor }) => settings.some((setting) => setting.factor === factor))
      );
      if (known) {
        work.push(...known.map(({ factor }) => settings.filter((each) => each.factor !== factor)));
      } else if (settings.length > 0 && await this.#shows(settings)) {
        const smallest = await this.#guess(settings) ??
          await minimize(settings, (part) => this.#shows(part));
        if (await this.#confirm(smallest) || await this.#retry()) work.push(settings);
      }
    }
  }

  /** Where runs are costly, the factor that the difference suggests is tried before any halving. */
  async #guess(settings: Setting[]): Promise<Setting[] | undefined> {
    const { cheap, comparer, reference } = this.state;
    if (cheap) return undefined;
    const { findings } = comparer.explain(reference, this.#seen.get(keyOf(settings))!);
    for (const likely of new Set(findings.flatMap((finding) => likelyFactorOf(finding) ?? []))) {
      const part = settings.filter(({ factor }) => factor === likely);
      if (part.length === 1 && await this.#shows(part)) return part;
    }
    return undefined;
  }

  async #shows(settings: Setting[]): Promise<boolean> {
    const { trials, held } = this.state;
    const key = keyOf(settings);
    if (!this.#seen.has(key)) {
      this.#seen.set(key, await trials.run([...held, ...settings], "bisect"));
    }
    return this.state.differsFromReference(this.#seen.get(key)!);
  }

  /** Records a cause if `settings` show one and the same fault every time, and no control does. */
  async #confirm(settings: Setting[]): Promise<boolean> {
    const { state } = this;
    const { trials, held, reference, comparer, noise, cheap } = state;
    const samples: Sample[] = [];
    for (let round = 0; round < (cheap ? 4 : 2); round++) {
      const [sample, controls] = await Promise.all([
        trials.run([...held, ...settings], "confirm"),
        trials.repeat(held, "control", cheap || round === 0 ? 1 : 0),
      ]);
      state.noteRepeats(keyOf(held), controls);
      samples.push(sample);
      if (samples.every((each) => state.differsFromReference(each))) continue;
      if (!sample.failure) state.noteRepeats(keyOf(sample.settings), samples);
      return false;
    }

    const after = samples[0]!;
    const race = noise.size === 0 ? countOutputs(samples) : undefined;
    const findings = comparer.explain(reference, after).findings.filter((finding) => {
      const signature = signatureOf(finding);
      return noise.size === 0 ||
        (!noise.has(signature) &&
          samples.every((s) => comparer.signatures(reference, s).has(signature)));
    });
    if (findings.length === 0) return false;
    const factors = settings.map(({ factor }) => factor!);
    const joint = factors.length > 1
      ? ` (only when ${factorsOf(settings).join(" and ")} vary together)`
      : "";
    // A running clock also gives many outputs, so only `threads` counts as a race.
    const racy = race && race.distinct > 1 && factors.includes("threads");
    this.#blamedSets.push(settings);
    this.causes.push({
      findings: findings.map((finding) => ({
        ...finding,
        factors,
        summary: finding.summary + joint,
        ...racy ? { race } : {},
      })),
      before: reference,
      after,
      runsToConfirm: racy ? 8 : 1,
    });
    return true;
  }

  /**
   * Repeats each run that differed, after a suspected cause was not confirmed, so that what differs
   * between the repeats is known as noise. False when the retries are used up.
   */
  async #retry(): Promise<boolean> {
    const { state } = this;
    for (const [key, sample] of this.#seen) {
      if (!state.differsFromReference(sample)) continue;
      const [again] = await state.trials.repeat(sample.settings, "confirm", 1);
      state.noteRepeats(keyOf(sample.settings), [again!, sample]);
      this.#seen.set(key, again!);
    }
    return ++this.#retries <= MAX_RETRIES;
  }
}
