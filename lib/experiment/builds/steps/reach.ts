/**
 * Whether a cause in a generated text goes any further. A date in a comment of a header changes the
 * header, and an object that includes it may differ too, but for another reason.
 */
import type { Plan } from "../../plan.ts";
import type { Run } from "../../result.ts";
import { Trials } from "../../trials.ts";
import type { BuildRunner } from "../build_runner.ts";
import { isReplayable, withStoppedClock } from "./diagnosis.ts";
import type { Blame } from "./findings.ts";
import { StepRunner } from "./step_runner.ts";

/** A text with more readers that differ is taken to matter to one of them. */
const MOST_READERS = 4;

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

  const { held } = withStoppedClock(plan);
  for (const reader of readers) {
    if (!isReplayable(reader)) return true;
    const digests: string[] = [];
    for (const each of [text, changed]) {
      const runner = new StepRunner(build, { ...reader, replaced: new Map([[read[0], each]]) });
      const { sha256, record } = await new Trials(runner, runner.output).run(held, "confirm");
      runs.push(Object.assign(record, { scope: "step" }));
      digests.push(sha256);
    }
    if (!digests[0] || digests[0] !== digests[1]) return true;
  }
  return false;
}
