/** What a fix consists of, and what a module needs in order to propose one. */
import { type ExecRewrite, fileName, type LinkCommand, parseCommand } from "../../toolchain/mod.ts";
import type { Finding } from "../finding.ts";

/**
 * A change to how a command is run. `edit` is for the link or the build command alone. The rest
 * applies to a step that is replayed as well.
 */
export interface CommandChange {
  edit?(argv: readonly string[]): string[];
  /** Variables to set; null removes one. */
  variables?: Record<string, string | null>;
  umask?: number;
  /** Whether to remove the output first. */
  removesOutput?: boolean;
  /** Changes to the guilty step, and to the steps like it, for `Launch.rewrites`. */
  rewrites?: ExecRewrite[];
}

/** One way to fix a finding. Without a `change` it is advice, which cannot be tried. */
export interface FixProposal {
  text: string;
  change?: CommandChange;
}

/** A process of a whole build, with its paths as in the user's tree. */
export interface StepCommand {
  argv: readonly string[];
  directory: string;
  /** Where it is written, as in `Makefile:9`. */
  source?: string;
}

/** The first command whose output differs although its inputs did not. */
export interface GuiltyStep extends StepCommand {
  environment: Record<string, string>;
  /** The commands that started it, nearest first, up to the build command. */
  callers: readonly StepCommand[];
  /** The absolute path of the file that differs; absent if that is what it printed to a pipe. */
  output?: string;
  /** The absolute paths of the files that it read, and of the folders that it listed. */
  inputs?: readonly string[];
  /** The other commands of the build that run the same program. */
  alike?: readonly StepCommand[];
}

/** The link or build that a finding is about. */
export interface FixContext {
  argv: readonly string[];
  /** The parsed link command; absent for a whole build. */
  command?: LinkCommand;
  /** The absolute working directory. */
  directory: string;
  /** The top of the user's tree: the working directory, or a folder above it. */
  root: string;
  environment: Record<string, string>;
  /** A date for the build to use, in seconds since 1970. */
  epoch: number;
  /** The compilers that a whole build was seen to call. */
  compilers?: { c?: string; cxx?: string };
  /** The step of a whole build that the finding is about, as the baseline ran it. */
  step?: GuiltyStep;
}

/** Proposes fixes for one kind of cause, best first. Returns none if `finding` has another cause. */
export type Proposer = (finding: Finding, context: FixContext) => FixProposal[];

/** Whether any of `factors` is to blame for `finding`. */
export function blames(finding: Finding, ...factors: string[]): boolean {
  return finding.factors.some((factor) => factors.includes(factor));
}

/** A change that applies `edit`. The command is parsed again, since another change may precede it. */
export function editing(
  command: LinkCommand,
  edit: (command: LinkCommand) => string[],
): CommandChange {
  return { edit: (argv) => edit(parseCommand(argv, command.linker)) };
}

/** A change that adds `words` to the command. */
export function appending(...words: string[]): CommandChange {
  return { edit: (argv) => [...argv, ...words] };
}

/** A change that gives gcc the output's file name as its random seed. */
export function fixedRandomSeed(command: LinkCommand): CommandChange {
  return appending(`-frandom-seed=${fileName(command.output)}`);
}

/** Whether the build is a call of make, whose variables can be overridden on its line. */
export function runsMake({ argv }: FixContext): boolean {
  return /(^|\/)g?make$/.test(argv[0] ?? "");
}
