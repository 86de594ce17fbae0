/**
 * Whether what differs in a step's input changes its output. A date in a comment of a header, or in a
 * macro that is not used, does not, even if the object differs for another reason.
 */
import type { Plan } from "../../plan.ts";
import type { Run } from "../../result.ts";
import { Trials } from "../../trials.ts";
import type { BuildRunner } from "../build_runner.ts";
import { isReplayable, withStoppedClock } from "./diagnosis.ts";
import type { Blame } from "./likeness.ts";
import { type Replayed, StepRunner } from "./step_runner.ts";
import type { GivenPart, Suspect } from "./walk.ts";

/** A text with more readers that differ is taken to matter to one of them. */
const MOST_READERS = 4;

/** The digest of the step's output for each of `variants`; empty where it does not run alone. */
async function digestsOf(
  build: BuildRunner,
  plan: Plan,
  suspect: Suspect,
  variants: Pick<Replayed, "replaced" | "swapped">[],
  runs: Run[],
): Promise<string[]> {
  const digests: string[] = [];
  const { held } = withStoppedClock(plan);
  for (const variant of isReplayable(suspect) ? variants : []) {
    const runner = new StepRunner(build, { ...suspect, ...variant });
    const { sha256, record } = await new Trials(runner, runner.output).run(held, "confirm");
    runs.push(Object.assign(record, { scope: "step" }));
    digests.push(sha256);
  }
  return digests;
}

/** `text` with only the difference that `blame` makes, if that can be told from those of other causes. */
function withCause(text: string, { suspect, cause }: Blame): string | undefined {
  const given = suspect.runs[0].textOf(suspect.contents[0])?.trim();
  if (!given || suspect.step[0] !== cause.suspect.step[0] || !text.includes(given)) {
    return undefined;
  }
  const changed = text.replaceAll(given, () => new TextDecoder().decode(cause.after.bytes).trim());
  return changed === text ? undefined : changed;
}

/** False if each step that reads the text writes the same with either version. Adds to `runs`. */
export async function passesOn(
  build: BuildRunner,
  plan: Plan,
  blame: Blame,
  runs: Run[],
): Promise<boolean> {
  const { suspect } = blame;
  const [run, other] = suspect.runs;
  const read = suspect.through.find(([file]) => suspect.readersOf(file).length > 0);
  const text = read && run.textOf(read[0].content);
  if (!read || text === undefined) return true;
  const changed = withCause(text, blame) ?? other.textOf(read[1].content);
  const readers = suspect.readersOf(read[0]);
  if (changed === undefined || readers.length > MOST_READERS) return true;

  for (const reader of readers) {
    const variants = [text, changed].map((each) => ({ replaced: new Map([[read[0], each]]) }));
    const [before, after] = await digestsOf(build, plan, reader, variants, runs);
    if (!before || before !== after) return true;
  }
  return false;
}

/** The parts of its command whose difference changes the output of `suspect`, or may. Adds to `runs`. */
export async function partsThatMatter(
  build: BuildRunner,
  plan: Plan,
  suspect: Suspect,
  runs: Run[],
): Promise<GivenPart[]> {
  const parts = suspect.given.map(({ part }) => part);
  if (parts.length === 0) return [];
  const variants = [{}, ...parts.map((swapped) => ({ swapped }))];
  const [given, ...others] = await digestsOf(build, plan, suspect, variants, runs);
  return parts.filter((_, at) => !given || others[at] !== given);
}
