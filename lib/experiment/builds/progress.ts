/** Counts the runs of one whole build and of its parts, and estimates the rest. */
import type { Progress } from "../options.ts";
import type { Verdict } from "../result.ts";

/** How many whole builds each stretch of the work usually takes. */
export const USUAL_BUILDS = { screening: 3, confirming: 2, bisecting: 15 };

export class BuildProgress {
  builds = 0;
  replays = 0;
  #verdict?: Verdict;
  #expected = USUAL_BUILDS.screening;
  #longest = 0;

  constructor(readonly listener?: (progress: Progress) => void) {}

  /** Notes that `count` more whole builds are likely to follow. */
  expect(count: number): void {
    this.#expected = this.builds + count;
  }

  /** Notes the verdict. Explaining it takes the builds that confirm the fixes. */
  settle(verdict: Verdict): void {
    if (!this.#verdict) this.#expected += USUAL_BUILDS.confirming;
    this.#verdict = verdict;
  }

  countBuild(milliseconds: number): void {
    this.builds++;
    this.#longest = Math.max(this.#longest, milliseconds);
  }

  /** Passes on `progress`, which concerns one artifact, step or link, with the figures for all. */
  report(progress: Pick<Progress, "target" | "activity">): void {
    const [{ builds, replays }, verdict] = [this, this.#verdict];
    const millisecondsLeft = Math.max(this.#expected - builds, 0) * this.#longest || undefined;
    const runs = builds + replays;
    this.listener?.({ ...progress, runs, builds, replays, verdict, millisecondsLeft });
  }
}
