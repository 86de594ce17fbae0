/** One traced run of a build, in terms that do not depend on the copy that it ran in. */
import { Buffer } from "node:buffer";
import {
  type BuildTrace,
  type FileVersion,
  type KeptContent,
  TEMPORARY,
  textOf,
  type TracedProcess,
  type Trial,
} from "../../../host/mod.ts";

/** A longer content is not searched for words. */
const LONGEST_TEXT = 2 ** 22;

/** The name that a tool picks for a temporary file or folder. */
const TEMPORARY_NAME = new RegExp(
  `(?<=${RegExp.escape(TEMPORARY)}/|(?<![\\w/])/tmp/)[\\w.-]+`,
  "g",
);

/** Where Go's tools are told to find a package: in the cache, or where this run has compiled it. */
const GO_PACKAGE_FILE = /^(packagefile [^=\n]+=).*/gm;

export class TracedRun {
  readonly trace: BuildTrace;
  /** The build command. */
  readonly root: TracedProcess;

  /** `trial` must have a trace. */
  constructor(readonly trial: Trial) {
    this.trace = trial.trace!;
    this.root = this.trace.processes[0]!;
  }

  /** `text` with its paths as in the user's tree, and the folders of held variables by their names. */
  readonly unstage = (text: string): string =>
    (this.trial.launch.aliases ?? []).reduce(
      (left, { folder, link }) => left.replaceAll(link, () => folder),
      this.trial.stage.unstage(text),
    );

  /** `text` without what any two runs differ in: the copy's path, and the names of temporaries. */
  readonly comparable = (text: string): string =>
    this.unstage(text).replace(GO_PACKAGE_FILE, "$1*").split(this.trial.stage.manifest.root)
      .map((part) => part.replace(TEMPORARY_NAME, "*")).join("/");

  /** Undefined if `content` is not kept, is too long, or is no text. */
  textOf(content: KeptContent | undefined, longest: number = LONGEST_TEXT): string | undefined {
    if (!content || content.size > longest) return undefined;
    const bytes = this.trace.contentOf(content);
    return bytes.includes(0) ? undefined : Buffer.from(bytes).toString();
  }

  /** The text that the file at `path` in the copy had when the run ended. */
  textAt(path: string): string | undefined {
    const { stage } = this.trial;
    const written = this.trace.files.get(path);
    if (written) return this.textOf(written.content, Infinity);
    const entry = stage.manifest.entries.get(this.unstage(path));
    const text = textOf(this.unstage(path));
    return text !== undefined && entry?.kind === "file" && entry.relocate
      ? stage.relocate(text)
      : text;
  }

  /** The version of the artifact at `path` in the user's tree, through links and other names. */
  artifact(path: string): FileVersion | undefined {
    const { files } = this.trace;
    const named = files.get(this.trial.stage.place(path));
    if (named && named.target === undefined) return named;
    const digest = this.trial.outputs.get(path)?.sha256;
    return files.values().find(({ content }) => content !== undefined && content.sha256 === digest);
  }
}
