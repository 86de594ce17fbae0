import type { Setting, Subject } from "../../host/mod.ts";
import type { ExperimentSession } from "../options.ts";

/** What a factor needs to know. */
export interface FactorContext {
  session: ExperimentSession;
  subject: Pick<Subject, "scope" | "argv" | "environment" | "command" | "stale" | "untraced">;
  /** Whether the command has failed with a library preloaded. */
  forbidsPreload?: boolean;
}

/** How a factor can be varied here. */
export interface Variation {
  /** The mechanism, in a few words. */
  detail: string;
  /**
   * What cannot be varied, and how to enable it. `variants` may still vary a part of the factor.
   */
  limitation?: string;
  /** The ways to vary it. The first probe takes the first way, a second probe the second. */
  variants: Setting[][];
  /** Whether there is nothing to vary for this subject. */
  inapplicable?: boolean;
  /** Keeps the factor fixed in every run. */
  hold?: Setting;
  /** Stops the wall clock. */
  freeze?: Setting;
  /** Whether some run must start in a later second than the baseline. */
  tick?: boolean;
  /** Makes a race more likely to show. */
  provoke?: Setting;
  /** Removes the randomness that this factor causes between plain repeats. */
  suppressNoise?: Setting;
}

/** One thing about a run that should not matter to its output. */
export interface Factor {
  name: string;
  /** The only kind of subject that it applies to. */
  scope?: Subject["scope"];
  /** Whether it is varied only on request. */
  optional?: boolean;
  /** Checks what this machine can do. */
  prepare(context: FactorContext): Variation | Promise<Variation>;
}

/** The reason to give when `forbidsPreload` rules a factor out. */
export const FAILS_WITH_PRELOAD = "the build fails when a library is preloaded into it";

/** The variation of a factor that cannot be varied here, or only by the weaker `variants`. */
export function limited(limitation: string, variants: Setting[][] = []): Variation {
  return { detail: limitation, limitation, variants };
}
