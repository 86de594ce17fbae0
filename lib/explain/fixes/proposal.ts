/** What a fix consists of, and what a module needs in order to propose one. */
import { type LinkCommand, parseCommand } from "../../toolchain/mod.ts";
import type { Finding } from "../finding.ts";

/** A change to how a command is run. */
export interface CommandChange {
  edit?(argv: readonly string[]): string[];
  /** Variables to set; null removes one. */
  variables?: Record<string, string | null>;
  umask?: number;
  /** Whether to remove the output first. */
  removesOutput?: boolean;
}

/** One way to cure a finding. Without a `change` it is advice, which cannot be tried. */
export interface FixProposal {
  text: string;
  change?: CommandChange;
}

/** The link or build that a finding is about. */
export interface FixContext {
  argv: readonly string[];
  /** Absent for a whole build. */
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
}

/** The remedies that one module knows for `finding`, best first; none if it is not its concern. */
export type Proposer = (finding: Finding, situation: FixContext) => FixProposal[];

/** Whether any of `factors` is to blame for `finding`. */
export function blames(finding: Finding, ...factors: string[]): boolean {
  return finding.factors.some((factor) => factors.includes(factor));
}

/** A change to a link command, which is read anew since other changes may come first. */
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

/** Whether the build is a call of make, whose variables can be overridden on its line. */
export function runsMake({ argv }: FixContext): boolean {
  return /(^|\/)g?make$/.test(argv[0] ?? "");
}
