/** What the modules that propose a fix for one step of a whole build share. */
import { type ExecRewrite, fileName, findTool } from "../../../toolchain/mod.ts";
import type { Finding } from "../../finding.ts";
import type { CommandChange, FixContext, FixProposal, GuiltyStep } from "../proposal.ts";

export interface StepContext extends FixContext {
  step: GuiltyStep;
}

/** Proposes fixes for one kind of tool or cause, best first. Returns none for any other. */
export type StepProposer = (finding: Finding, context: StepContext) => FixProposal[];

/** The file name of the step's program, without a version such as that of `python3.11`. */
export function programOf({ argv }: Pick<GuiltyStep, "argv">): string {
  return fileName(argv[0] ?? "").replace(/(?<=[a-z+])-?[\d.]+$/, "");
}

/** Whether the step is a driver of gcc's kind, such as `cc`, `clang++` or `gfortran`. */
export function isCompiler({ argv }: GuiltyStep): boolean {
  const { kind, hasWrapper } = findTool(argv);
  return kind === "driver" && !hasWrapper;
}

/** Whether the step is Python, Perl or a like interpreter, whose script the user can change. */
export function runsScript(step: GuiltyStep): boolean {
  return /^((a|ba|da|k|z)?sh|python|perl|ruby|node|lua|php|tclsh|[gm]?awk)$/.test(programOf(step));
}

export function hasWord({ argv }: GuiltyStep, pattern: RegExp): boolean {
  return argv.slice(1).some((word) => pattern.test(word));
}

/** A change to each process that runs the step's program, and that has the words in `having`. */
export function rewriting(
  { argv }: Pick<GuiltyStep, "argv">,
  ...rewrites: Omit<ExecRewrite, "program">[]
): CommandChange {
  return {
    rewrites: rewrites.map((rewrite) => ({ program: fileName(argv[0] ?? ""), ...rewrite })),
  };
}

/** A change that gives `flags` to every run of the step's compiler. */
export function addingFlags(step: GuiltyStep, ...flags: string[]): CommandChange {
  // Clang runs itself again as its front end and its assembler, which refuse the driver's flags.
  const replace = Object.fromEntries(flags.map((flag) => [flag, []]));
  const inner = ["-cc1", "-cc1as"].map((word) => ({ having: [word], replace }));
  return rewriting(step, { append: flags }, ...inner);
}

/** A change that turns the step's arguments into those of `argv`. */
export function respelling(step: Pick<GuiltyStep, "argv">, argv: readonly string[]): CommandChange {
  const [old, words] = [step.argv.slice(1), argv.slice(1)];
  if (old.every((word, at) => word === words[at])) {
    return rewriting(step, { having: old, append: words.slice(old.length) });
  }
  const replace = Object.fromEntries(
    old.flatMap((word, at) => word === words[at] ? [] : [[word, words.slice(at, at + 1)]]),
  );
  const isInPlace = old.flatMap((word) => Object.hasOwn(replace, word) ? replace[word]! : word)
    .join("\0") === words.join("\0");
  return rewriting(step, { having: old, ...isInPlace ? { replace } : { arguments: words } });
}
