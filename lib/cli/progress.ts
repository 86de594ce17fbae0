/** Progress on standard error: one line that is rewritten on a terminal, or plain lines in a log. */
import type { Progress } from "../experiment/options.ts";
import { clipped } from "../report/render/style.ts";
import { buildCounts, counted, isHarmless, visible } from "../report/wording.ts";
import { columnsOf, isInteractive, printError } from "./terminal.ts";

const CLEAR_LINE = "\r\x1b[K";
const LONGEST_NAME = 60;
const TICK = 1000;

/** Milliseconds before the first line of a log, so that a short run writes none. */
const QUIET = { build: 5_000, link: 30_000 } as const;
/** Milliseconds between the lines of a log, if there is news and if there is none. */
const PAUSE = { changed: 15_000, unchanged: 60_000 } as const;

/** As in `40 s`, `12 min` or `2.5 h`. */
function roughly(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  if (seconds < 100) return `${seconds} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/**
 * As in `app: unreproducible; trying a fix (3 builds, 2 replays done, about 40 s left)`. `age` is
 * the time since `progress` was reported. An estimate that has run out is not shown.
 */
function progressText(progress: Progress, age: number): string {
  const { target, verdict, activity, runs, builds, replays, millisecondsLeft = 0 } = progress;
  const count = builds === undefined ? counted(runs, "run") : buildCounts({ builds, replays });
  const left = millisecondsLeft > age ? `, about ${roughly(millisecondsLeft - age)} left` : "";
  const state = [verdict, activity].filter(Boolean).join("; ");
  return visible(`${clipped(target, LONGEST_NAME)}: ${state} (${count} done${left})`);
}

/** Decides what is shown when. Times are milliseconds since the work began. */
export class ProgressDisplay {
  #latest?: { progress: Progress; at: number };
  #logged?: { progress: Progress; at: number };
  /** The verdict that was last announced for each target. */
  readonly #verdicts = new Map<string, string>();
  /** The failures of links, which wait until the run has proved to be a long one. */
  readonly #waiting: string[] = [];

  /** `columns` gives the terminal's width; a log has none. */
  constructor(readonly write: (text: string) => void, readonly columns?: () => number) {}

  /** Takes note of `progress`. The verdict of a whole build gets a lasting line at once. */
  report(progress: Progress, now: number): void {
    this.#latest = { progress, at: now };
    const { target, verdict, builds } = progress;
    if (verdict && this.#verdicts.get(target) !== verdict) {
      this.#verdicts.set(target, verdict);
      const text = progressText(progress, 0);
      if (builds !== undefined) this.#log(text, now);
      else if (verdict !== "reproducible" && !isHarmless(verdict)) this.#waiting.push(text);
    }
    this.tick(now);
  }

  /** Shows what is due. It is also called during a long build, which reports nothing. */
  tick(now: number): void {
    if (!this.#latest) return;
    const { progress, at } = this.#latest;
    if (now >= QUIET.link) { for (const text of this.#waiting.splice(0)) this.#log(text, now); }
    const text = progressText(progress, now - at);
    if (this.columns) this.write(CLEAR_LINE + clipped(text, Math.max(this.columns() - 1, 10)));
    else if (now >= this.#nextLineAt(progress)) this.#log(text, now);
  }

  #nextLineAt(progress: Progress): number {
    if (!this.#logged) return QUIET[progress.builds === undefined ? "link" : "build"];
    return this.#logged.at + PAUSE[this.#logged.progress === progress ? "unchanged" : "changed"];
  }

  #log(text: string, now: number): void {
    this.#logged = { progress: this.#latest!.progress, at: now };
    this.write(`${this.columns ? CLEAR_LINE : ""}linkproof: ${text}\n`);
  }
}

/** Shows the progress of `work`. A terminal's line is wiped afterwards. */
export async function withProgress<T>(
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  const columns = isInteractive(Deno.stderr) ? () => columnsOf(Deno.stderr) ?? 80 : undefined;
  const display = new ProgressDisplay(printError, columns);
  const start = performance.now();
  const timer = setInterval(() => display.tick(performance.now() - start), TICK);
  try {
    return await work((progress) => display.report(progress, performance.now() - start));
  } finally {
    clearInterval(timer);
    if (columns) await printError(CLEAR_LINE);
  }
}
