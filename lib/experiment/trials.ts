/** The runs of one experiment, as they concern one output. */
import { relative } from "node:path";
import { UserError } from "../errors.ts";
import { type Content, factorsOf, type Runner, type Setting, type Trial } from "../host/mod.ts";
import type { ExperimentOptions } from "./options.ts";
import type { Run } from "./result.ts";

export type Purpose = NonNullable<Run["purpose"]>;

const ACTIVITIES: Record<Purpose, string> = {
  baseline: "running it as given",
  probe: "varying the factors",
  control: "repeating",
  bisect: "looking for the cause",
  confirm: "confirming",
  shrink: "looking for the smallest swap",
  fix: "trying a fix",
};

/** A run, with the one output that is being looked at. That is empty if the run failed. */
export interface Sample extends Content {
  trial: Trial;
  settings: readonly Setting[];
  failure?: string;
  /** Its line in the report. */
  record: Run;
}

/** `sample` with its bytes read, so that it can outlive the session. */
export function inMemory(sample: Sample): Sample {
  return { ...sample, bytes: sample.bytes };
}

/**
 * Runs that the outputs of one build share, by {@link keyOf} their settings, in order of request.
 */
export type SharedRuns = Map<string, Promise<Trial>[]>;

/** What tells one list of settings from another. */
export function keyOf(settings: readonly Setting[]): string {
  return settings.map(({ id }) => id).join("\n");
}

export class Trials {
  /** In the order in which they were asked for, which does not depend on timing. */
  readonly runs: Run[] = [];
  readonly #asked = new Map<string, number>();
  #finished = 0;

  /** `output` is an absolute path in the user's tree. */
  constructor(
    readonly runner: Runner<ExperimentOptions>,
    readonly output: string,
    readonly shared?: SharedRuns,
  ) {}

  /** Runs once more under `settings`. */
  run(settings: readonly Setting[], purpose: Purpose): Promise<Sample> {
    const factors = factorsOf(settings);
    if (factors.length === 0 && purpose !== "baseline") factors.push("rerun");
    const record: Run = { factors, sha256: "", purpose };
    this.runs.push(record);
    const { subject, session: { options: { onProgress } } } = this.runner;
    const activity = ACTIVITIES[purpose];
    if (purpose === "baseline") onProgress?.({ target: subject.name, runs: 0, activity });
    return this.runner.session.track(
      this.#trial(settings).then((trial) => {
        const content = trial.outputs.get(this.output);
        const name = relative(subject.manifest.directory, this.output);
        const failure = trial.failure ?? (content ? undefined : `it did not write ${name}`);
        record.sha256 = content?.sha256 ?? "";
        onProgress?.({ target: subject.name, runs: ++this.#finished, activity });
        record.milliseconds = trial.ended - trial.started;
        if (failure) record.failure = failure.split("\n").slice(0, 3).join(": ");
        return {
          get bytes(): Uint8Array {
            return content?.bytes ?? new Uint8Array();
          },
          sha256: record.sha256,
          trial,
          settings,
          failure,
          record,
        };
      }),
    );
  }

  /** Runs under `settings`, which have worked before, `count` times. */
  async repeat(settings: readonly Setting[], purpose: Purpose, count: number): Promise<Sample[]> {
    const samples = await Promise.all(
      Array.from({ length: count }, () => this.run(settings, purpose)),
    );
    return samples.map((sample) => this.mustSucceed(sample));
  }

  /** `sample`, unless it failed where an equal run did not: no verdict can rest on such runs. */
  mustSucceed(sample: Sample): Sample {
    if (!sample.failure) return sample;
    const { scope, name } = this.runner.subject;
    throw new UserError(`The ${scope} of ${name} worked once, then failed: ${sample.failure}`);
  }

  #trial(settings: readonly Setting[]): Promise<Trial> {
    if (!this.shared) return this.runner.run(settings);
    const key = keyOf(settings);
    const turn = this.#asked.get(key) ?? 0;
    this.#asked.set(key, turn + 1);
    return this.shared.getOrInsert(key, [])[turn] ??= this.runner.run(settings);
  }
}
