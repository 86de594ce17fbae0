/**
 * Walks back from an artifact that differs between two traced runs, through the files and pipes that
 * differ, to the steps that wrote them. A step whose inputs are equal is an origin. The others are
 * suspects too, since a step can add a cause of its own to those that it passes on.
 *
 * An input that differs need not matter. A generator that was compiled with -g still prints the same
 * table, and a script may ask for the date only to log it. Such an input is doubtful, and is followed
 * only if its step turns out to have no cause of its own. Arguments and variables that differ are
 * followed if a replay shows that they matter.
 */
import {
  type FileVersion,
  isBuildFile,
  type KeptContent,
  TEMPORARY,
  type TracedProcess,
} from "../../../host/mod.ts";
import { changedArguments, changedVariables, expandedVariables } from "./arguments.ts";
import { type Pair, pairChannels, pairProcesses } from "./pairing.ts";
import {
  ancestorsOf,
  builtInputs,
  type Channel,
  commonAncestor,
  familyOf,
  inputsOf,
  isFile,
  isScheduler,
  isShell,
  leadsTo,
  programOf,
  writersOf,
} from "./processes.ts";
import type { TracedRun } from "./traced_run.ts";
import { changedWords, overlap } from "./words.ts";

/** A file or pipe that differs, and its way to the artifact. */
interface Difference {
  channel: Pair<Channel>;
  /** The files after it, up to the artifact. */
  later: Pair<FileVersion>[];
}

/** What a caller hands to a step, other than files. */
export type GivenPart = "arguments" | "variables";

/** A step with an output that differs. */
export interface Suspect {
  runs: Pair<TracedRun>;
  step: Pair<TracedProcess>;
  /** In the baseline. */
  output: Channel;
  /** What the step gave to `output`; a side is absent if the trace did not keep it. */
  contents: Pair<KeptContent | undefined>;
  /** The files from its output to the artifact. */
  through: Pair<FileVersion>[];
  /** Whether no file or pipe that it reads is known to explain the difference. */
  isOrigin: boolean;
  /** The caller's variables whose values are in its arguments. */
  expanded: string[];
  /** The parts of its command that differ, each with the suspects behind it in case it matters. */
  given: { part: GivenPart; sources(): Suspect[] }[];
  /** For a step that passes differing arguments on, the step that it gives them to. */
  receiver?: TracedProcess;
  /** Where to look next if an origin has no cause of its own. */
  others(): Suspect[];
  /** The suspects on the way to the same artifact that read `file`. */
  readersOf(file: FileVersion): Suspect[];
}

/** Whether the file only tells a step where things are, as a response file does. */
export function holdsPaths(file: FileVersion, reader: TracedProcess, run: TracedRun): boolean {
  const callers = ancestorsOf(reader).filter(isScheduler);
  return isBuildFile(file.path) || run.unstage(file.path).startsWith(TEMPORARY) ||
    file.writers.some((writer) => callers.includes(writer)) ||
    reader.argv.some((word) => word[0] === "@" && file.path.endsWith(word.slice(1)));
}

function differ([before, after]: Pair<KeptContent | undefined>): boolean {
  return !before || !after || before.sha256 !== after.sha256;
}

function contentsOf([before, after]: Pair<Channel>): Pair<KeptContent | undefined> {
  return [before.content, after.content];
}

function both<T, U>(pair: Pair<T>, map: (item: T) => U): Pair<U> {
  return [map(pair[0]), map(pair[1])];
}

function parentsOf([{ parent: a }, { parent: b }]: Pair<TracedProcess>): Pair<TracedProcess>[] {
  return a && b ? [[a, b]] : [];
}

class Walk {
  readonly #seen = new Set<Channel>();
  readonly #readers = new Map<Channel, Suspect[]>();
  /** The texts that differ among the inputs of a caller. make is asked once for each of its steps. */
  readonly #texts = new Map<TracedProcess, { input: Pair<Channel>; words: Set<string> }[]>();

  constructor(readonly runs: Pair<TracedRun>) {}

  /** The suspects behind `start`, nearest to the artifact first. */
  from(start: Difference[]): Suspect[] {
    const suspects: Suspect[] = [];
    const queue = [...start];
    for (const difference of queue) {
      const [before, after] = difference.channel;
      if (this.#seen.has(before)) continue;
      this.#seen.add(before);
      const bases = isFile(before) && isFile(after) && before.base?.writers.length && after.base
        ? [[before.base, after.base] as const].filter((pair) => differ(contentsOf(pair)))
        : [];
      const through = throughOf(difference);
      queue.push(...bases.map((channel) => ({ channel, later: through })));
      for (const step of this.#differingWriters(difference.channel, bases.length > 0)) {
        suspects.push(...this.#examine(step, difference, queue, bases));
      }
    }
    return suspects;
  }

  /** If several steps each wrote what they did before, the one that started them chose the order. */
  #differingWriters(channel: Pair<Channel>, baseDiffers: boolean): Pair<TracedProcess>[] {
    const writers = both(channel, writersOf);
    const pairs = pairProcesses(this.runs, writers);
    const differing = pairs.filter((step) => differ(contribution(step, channel)));
    const isComplete = writers.every(({ length }) => length === pairs.length);
    if (isComplete && (differing.length > 0 || baseDiffers)) return differing;
    const [before, after] = both(writers, commonAncestor);
    return before && after ? [...differing, [before, after]] : differing;
  }

  #differingInputs(step: Pair<TracedProcess>, inputs = both(step, inputsOf)): Pair<Channel>[] {
    return pairChannels(this.runs, inputs).filter((channel) => {
      if (!differ(contentsOf(channel))) return false;
      const isList = isFile(channel[0]) && holdsPaths(channel[0], step[0], this.runs[0]);
      return !isList || this.#changes(contentsOf(channel), true)?.size !== 0;
    });
  }

  /** The words in which two contents differ; undefined unless both are texts. */
  #changes(contents: Pair<KeptContent | undefined>, ignoresPaths = false): Set<string> | undefined {
    const [before, after] = this.runs.map((run, side) => {
      const text = run.textOf(contents[side]);
      return text !== undefined && ignoresPaths ? run.comparable(text) : text;
    });
    return before === undefined || after === undefined ? undefined : changedWords(before, after);
  }

  /** The inputs of `step` that differ: those that surely matter to `contents`, and the doubtful. */
  #sortInputs(
    step: Pair<TracedProcess>,
    contents: Pair<KeptContent | undefined>,
  ): Record<"sure" | "doubtful", Pair<Channel>[]> {
    const families = both(step, familyOf);
    const isInner = ({ writers }: Channel) => writers.every((each) => families[0].includes(each));
    const isCode = (input: Channel) => isFile(input) && isRunBy(input, families[0]);
    const matters = (input: Pair<Channel>) => {
      if (!isInner(input[0])) return !isCode(input[0]) && !isScheduler(step[0]);
      // The go command itself adds the objects that cgo has compiled to a package's archive.
      if (isScheduler(step[0]) && isFile(input[0]) && input[0].path.endsWith(".o")) return true;
      const [given, written] = [this.#changes(contentsOf(input)), this.#changes(contents)];
      return given && written
        ? overlap(given, written)
        : input[0].content?.size === contents[0]?.size;
    };
    const inputs = this.#differingInputs(step);
    const sure = inputs.filter(matters);
    const doubtful = inputs.filter((input) => !sure.includes(input));
    if (isScheduler(step[0]) || !doubtful.some(([input]) => isInner(input))) {
      return { sure, doubtful };
    }
    // What a child made for the step is not recognized in its output, as when that is compressed.
    const ofChildren = this.#differingInputs(step, both(families, builtInputs));
    return { sure: [...sure, ...ofChildren.filter(([input]) => !isCode(input))], doubtful };
  }

  /** The files and pipes from which the callers of `step` took `words`, or else the caller itself. */
  #sourcesOf(
    words: ReadonlySet<string>,
    step: Pair<TracedProcess>,
  ): { inputs: Pair<Channel>[]; caller?: Pair<TracedProcess> } {
    const [caller] = words.size > 0 ? parentsOf(step) : [];
    if (!caller) return { inputs: [] };
    const texts = this.#texts.getOrInsertComputed(
      caller[0],
      () =>
        this.#differingInputs(caller).map((input) => (
          { input, words: this.#changes(contentsOf(input), true) ?? new Set() }
        )),
    );
    const inputs = texts.filter((text) => overlap(text.words, words)).map(({ input }) => input)
      .filter(([{ writers }]) => writers.every(({ started }) => started < step[0].started));
    if (inputs.length > 0) return { inputs };
    const given = changedArguments(this.runs, caller).union(changedVariables(this.runs, caller));
    return overlap(given, words) ? this.#sourcesOf(words, caller) : { inputs: [], caller };
  }

  /** Adds the inputs of `step` that are to be followed to `queue`. `known` are there already. */
  #examine(
    step: Pair<TracedProcess>,
    difference: Difference,
    queue: Difference[],
    known: Pair<Channel>[],
  ): Suspect[] {
    const { runs } = this;
    const through = throughOf(difference);
    const leading = (inputs: Pair<Channel>[]) =>
      inputs.map((channel) => ({ channel, later: through }));
    const contents = contribution(step, difference.channel);
    const { sure, doubtful } = this.#sortInputs(step, contents);
    const sources = [...known, ...sure];
    queue.push(...leading(sources));

    const isCopy = sources.some((input) =>
      contentsOf(input).every((content, side) => !differ([content, contents[side]]))
    );
    if (isCopy) return [];
    const asCaller = (process: Pair<TracedProcess>): Suspect => ({
      ...suspect,
      step: process,
      isOrigin: true,
      expanded: [],
      given: [],
      receiver: step[0],
      others: () => parentsOf(process).filter(() => !isScheduler(process[0])).map(asCaller),
    });
    const given = (part: GivenPart, words: Set<string>): Suspect["given"] => {
      const { inputs, caller } = this.#sourcesOf(words, step);
      // A name from mktemp differs in every run, and seldom reaches an output.
      const texts = inputs.filter(([{ writers }]) =>
        writers.every((w) => programOf(w) !== "mktemp")
      );
      if (caller) return [{ part, sources: () => [asCaller(caller)] }];
      return texts.length > 0 ? [{ part, sources: () => this.from(leading(texts)) }] : [];
    };
    const words = changedArguments(runs, step);
    const expanded = words.size > 0 ? expandedVariables(runs, step) : [];
    const suspect: Suspect = {
      runs,
      step,
      output: difference.channel[0],
      contents,
      through,
      isOrigin: sources.length === 0,
      expanded,
      given: [
        ...expanded.length > 0 ? [] : given("arguments", words),
        ...given("variables", changedVariables(runs, step)),
      ],
      readersOf: (file) => this.#readers.get(file) ?? [],
      others: () => {
        const behind = this.from(leading(doubtful));
        return behind.length > 0 ? behind : parentsOf(step).map(asCaller);
      },
    };
    for (const [input] of sure) this.#readers.getOrInsert(input, []).push(suspect);
    return [suspect];
  }
}

/** Whether `file` is the program of one of `processes`, or a library of one that the build made. */
export function isRunBy(file: FileVersion, processes: readonly TracedProcess[]): boolean {
  return processes.some(({ executable, reads }) =>
    executable === file.path ||
    (/\.so[.\d]*$/.test(file.path) && reads.includes(file) &&
      reads.some(({ path, writers }) => path === executable && writers.length > 0))
  );
}

function throughOf({ channel: [before, after], later }: Difference): Pair<FileVersion>[] {
  return isFile(before) && isFile(after) ? [[before, after], ...later] : later;
}

/** What `step` gave to `channel`. Others may have printed to it as well. */
function contribution(
  step: Pair<TracedProcess>,
  channel: Pair<Channel>,
): Pair<KeptContent | undefined> {
  const printed = both(step, (process) => process.printed);
  // A shell leads its own output to the file for as long as `echo … >> file` takes.
  const isAdded = isShell(step[0]) && channel[0].writers.length > 1 && !differ(printed);
  const prints = (isAdded || leadsTo(step[0].stdout, channel[0])) && printed.some(Boolean);
  return prints ? printed : contentsOf(channel);
}

/** The suspects for the artifact at `path`, which differs between `runs`. */
export function walkBack(runs: Pair<TracedRun>, path: string): Suspect[] {
  const [before, after] = both(runs, (run) => run.artifact(path));
  return before && after ? new Walk(runs).from([{ channel: [before, after], later: [] }]) : [];
}
