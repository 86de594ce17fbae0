/** Runs a whole build, and keeps track of its artifacts. */
import { join, relative } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import {
  type Content,
  Runner,
  type Setting,
  type Subject,
  TRACE,
  type Trial,
} from "../../host/mod.ts";
import type { ExperimentOptions, ExperimentSession } from "../options.ts";
import { finalOutputs } from "./final_outputs.ts";
import type { BuildProgress } from "./progress.ts";
import { TracedRun } from "./steps/traced_run.ts";

/**
 * The first run says which artifacts there are. Each run gets one more output, the list of its
 * artifacts' names, whose differences are traced to their factors like any other. A renamed artifact
 * also goes by its name in the baseline, so that its content is still compared.
 */
export class BuildRunner extends Runner<ExperimentOptions> {
  /** The path under which a run has its list of names. No file can have it. */
  readonly listing: string = join(this.subject.manifest.directory, "artifacts") + "/";
  /** The artifacts of the first run. */
  artifacts: string[] = [];
  /** Those of them that a later run did not make under that name. */
  readonly missed: Set<string> = new Set();
  /** Whether runs are traced. A bisection of whole builds has no use for that. */
  traces = true;

  /** With `takesFinalOutputs`, the artifacts are those that the trace shows. */
  constructor(
    session: ExperimentSession,
    subject: Subject,
    readonly progress: BuildProgress,
    readonly takesFinalOutputs: boolean,
  ) {
    super(session, subject);
  }

  override async run(settings: readonly Setting[]): Promise<Trial> {
    const isTraced = this.traces || this.takesFinalOutputs;
    const trial = await super.run(isTraced ? [...settings, TRACE] : settings);
    this.progress.countBuild(trial.ended - trial.started);
    if (trial.failure) return trial;
    if (this.takesFinalOutputs && trial.trace) this.#takeFinalOutputs(new TracedRun(trial));
    const { outputs, launch } = trial;
    const { manifest, stale } = this.subject;
    if (this.artifacts.length === 0) this.artifacts = [...outputs.keys()];
    const leftAlone = launch.stale ? this.artifacts.filter((path) => stale.has(path)) : [];
    const made = new Set([...outputs.keys(), ...leftAlone]);
    const gone = this.artifacts.filter((path) => !made.has(path)).sort();
    const added = [...made.difference(new Set(this.artifacts))].sort();
    for (const [at, path] of gone.entries()) {
      this.missed.add(path);
      if (added.length === gone.length) outputs.set(path, outputs.get(added[at]!)!);
    }
    const names = [...made].map((path) => relative(manifest.directory, path)).sort();
    const bytes = new TextEncoder().encode(names.join("\n"));
    outputs.set(this.listing, { bytes, sha256: sha256(bytes) });
    return trial;
  }

  /** Later runs have the artifacts of the first, or if one is missing, their own final outputs. */
  #takeFinalOutputs(run: TracedRun): void {
    const contentAt = (path: string): Content | undefined => {
      const content = run.trace.files.get(run.trial.stage.place(path))?.content;
      return content && { sha256: content.sha256, bytes: run.trace.contentOf(content) };
    };
    const take = (paths: readonly string[]) => {
      for (const path of paths) {
        const content = contentAt(path);
        if (content) run.trial.outputs.set(path, content);
      }
    };
    take(this.artifacts);
    const isMissing = run.trial.outputs.size < this.artifacts.length && !run.trial.launch.stale;
    if (isMissing || this.artifacts.length === 0) take(finalOutputs(run));
  }
}
