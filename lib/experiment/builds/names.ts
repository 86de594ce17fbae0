/**
 * Artifacts whose names change with a factor. Each run gets one more output, the list of its
 * artifacts' names, whose differences are traced to their factors like any other. A renamed artifact
 * also goes by its name in the baseline, so that its content is still compared.
 */
import { join, relative } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import type { Finding } from "../../explain/finding.ts";
import { Runner, type Setting, type Trial } from "../../host/mod.ts";
import type { ExperimentOptions } from "../options.ts";
import type { Contrast } from "../outcome.ts";

/** A runner for a build, whose first run says which artifacts there are. */
export class BuildRunner extends Runner<ExperimentOptions> {
  /** The path under which a run has its list of names. No file can have it. */
  readonly listing: string = join(this.subject.manifest.directory, "artifacts") + "/";
  /** The artifacts of the first run. */
  artifacts: string[] = [];
  /** Those of them that a later run did not make under that name. */
  readonly missed: Set<string> = new Set();

  override async run(settings: readonly Setting[]): Promise<Trial> {
    const trial = await super.run(settings);
    if (trial.failure) return trial;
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
}

/** A contrast of two lists of names, with one finding that says so in place of those about bytes. */
export function asRenaming(contrast: Contrast): Contrast {
  const [before, after] = [contrast.before, contrast.after]
    .map(({ bytes }) => new Set(new TextDecoder().decode(bytes).split("\n")));
  const only = (names: Set<string>, others: Set<string>) =>
    [...names.difference(others)].slice(0, 5).join(" ") || "(none)";
  const findings = contrast.findings.slice(0, 1).map(({ factors, fix }): Finding => ({
    kind: "file-name",
    factors,
    summary: "the artifacts do not have the same names",
    inputs: [],
    weight: 90,
    before: only(before!, after!),
    after: only(after!, before!),
    fix: fix?.verified
      ? fix
      : { text: "name the artifacts by the version or the commit alone", verified: false },
  }));
  return { ...contrast, findings };
}
