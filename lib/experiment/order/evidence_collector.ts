/**
 * Gets a link to give evidence without changing what is judged. The options that ask for a map
 * should leave the output alone, and that is checked against a plain run. Where they do not, each
 * order is linked twice: the plain run gives the output, and the other only the map to read it by.
 */
import type { LinkEvidence } from "../../canonical/core/evidence.ts";
import {
  buildPreload,
  preload,
  type Setting,
  shimVariables,
  type Trial,
  withVariables,
} from "../../host/mod.ts";
import {
  DEPENDENCY_FILE,
  type EvidenceRequest,
  givesEvidence,
  hasOption,
  MAP_FILE,
  parseCommand,
  sourcesOf,
  withEvidenceOptions,
} from "../../toolchain/mod.ts";
import type { LinkSubject } from "../link_subject.ts";
import type { Purpose, Sample, Trials } from "../trials.ts";
import { EvidenceReader } from "./evidence_reader.ts";

/** How lld's map names what link-time optimization generated. */
const LLD_LTO_OBJECT = /\blto\.tmp:|\.lto\.(\S+\.)?o:/;

/** A run, with the means to read its output. */
export interface Observation {
  sample: Sample;
  evidence(): LinkEvidence;
}

interface Request extends EvidenceRequest {
  /** Variables that make the linker write a map, for a wrapper that passes no options on. */
  variables?: Record<string, string>;
}

/** The setting that asks for `request`. With `library`, temporary objects are not removed. */
export function evidenceSetting(link: LinkSubject, request: Request, library?: string): Setting {
  const { variables } = request;
  return {
    id: `evidence ${JSON.stringify(request)} ${library}`,
    apply(launch) {
      const command = parseCommand(launch.argv, link.command.linker);
      if (!variables) launch.argv = withEvidenceOptions(command, request);
      launch.collect = true;
      if (library) preload(launch, library, { LINKPROOF_KEEP: "1" });
      // GNU linkers translate their maps. This stops that and leaves the rest of the locale alone.
      launch.environment = withVariables(launch.environment, { ...variables, LANGUAGE: "C" });
    },
  };
}

/** Whether the command shows that the linker will be given temporary files. */
export function hasTemporaries({ command }: LinkSubject): boolean {
  return sourcesOf(command).length > 0 || hasOption(command, "flto");
}

export class EvidenceCollector {
  readonly reader: EvidenceReader;
  /** Absent if the link gives no evidence. */
  #setting?: Setting;
  #keepsOutput = true;

  constructor(
    readonly link: LinkSubject,
    readonly trials: Trials,
    readonly held: readonly Setting[],
  ) {
    this.reader = new EvidenceReader(link, trials.runner);
  }

  /** Whether the run with evidence gave other bytes than the plain one. */
  get changesOutput(): boolean {
    return !this.#keepsOutput;
  }

  /**
   * Finds a way to get evidence, and returns the run that gave it for `plain`. `first` is a run
   * that has asked for a map already.
   */
  async chooseMethod(
    plain: Sample,
    first?: Sample,
  ): Promise<Observation & { evidenceRun: Sample }> {
    const evidenceRun = givesEvidence(this.link.command) ? await this.#find(first) : undefined;
    this.#keepsOutput = !evidenceRun || evidenceRun.sha256 === plain.sha256;
    const evidence = () => this.reader.read((evidenceRun ?? plain).trial, plain.bytes);
    return { sample: plain, evidenceRun: evidenceRun ?? plain, evidence };
  }

  /** Links with `settings`, which reorder the inputs. */
  async observe(settings: readonly Setting[], purpose: Purpose): Promise<Observation> {
    const plain = [...this.held, ...settings];
    const [evidenceRun, twin] = await Promise.all([
      this.trials.run(this.#setting ? [...plain, this.#setting] : plain, purpose),
      this.#keepsOutput ? undefined : this.trials.run(plain, purpose),
    ]);
    const sample = twin ?? evidenceRun;
    return { sample, evidence: () => this.reader.read(evidenceRun.trial, sample.bytes) };
  }

  /** The ways to ask, best first. */
  *#requests(): Generator<Request> {
    const { flavor, tool } = this.link.command;
    yield { kind: "map" };
    if (flavor !== "elf") return;
    const variables = tool.hasWrapper && shimVariables(this.trials.runner.session, this.link);
    if (variables) yield { kind: "map", variables };
    yield { kind: "inputs" };
  }

  async #find(first?: Sample): Promise<Sample | undefined> {
    for (const request of this.#requests()) {
      const { kind } = request;
      let sample = first ? this.#unlessKilled(first) : await this.#try(request);
      first = undefined;
      if (sample.failure) continue;
      const text = this.reader.text(sample.trial, kind === "map" ? MAP_FILE : DEPENDENCY_FILE);
      if (text === undefined) continue;
      if (usesTemporaries(sample.trial, text)) {
        const keeping = await this.#keepTemporaries(request, text);
        if (!keeping.failure) sample = keeping;
      }
      this.#setting = sample.settings.at(-1);
      return sample;
    }
    return undefined;
  }

  /**
   * Links again and keeps the temporary objects. The preloaded library is preferred for that, since
   * `-save-temps` changes debug information.
   */
  async #keepTemporaries(request: Request, text: string): Promise<Sample> {
    const ltoObjects = LLD_LTO_OBJECT.test(text) || text.includes("/lto-llvm-");
    const library = await this.trials.runner.session.probe(buildPreload);
    const saveTemps = !library && this.link.command.tool.kind !== "linker";
    return await this.#try({ ...request, ltoObjects, saveTemps }, library);
  }

  async #try(request: Request, library?: string): Promise<Sample> {
    const settings = [...this.held, evidenceSetting(this.link, request, library)];
    return this.#unlessKilled(await this.trials.run(settings, "control"));
  }

  /** A linker may refuse the options, or crash on them. One that is killed ends the experiment. */
  #unlessKilled(sample: Sample): Sample {
    const killed = /SIGKILL|signal 9|Killed/.test(sample.failure ?? "");
    return killed ? this.trials.mustSucceed(sample) : sample;
  }
}

function usesTemporaries({ stage }: Trial, text: string): boolean {
  return text.includes(stage.temporary) || (text.includes("lto.") && LLD_LTO_OBJECT.test(text));
}
