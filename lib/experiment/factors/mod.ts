/** The factors, a module for each that needs a mechanism. */
import type { Launch } from "../../host/mod.ts";
import { aslr } from "./aslr.ts";
import { clock } from "./clock.ts";
import { env } from "./env.ts";
import type { Factor } from "./factor.ts";
import { hostname } from "./hostname.ts";
import { kernel } from "./kernel.ts";
import { locale } from "./locale.ts";
import { readdir } from "./readdir.ts";
import { threads } from "./threads.ts";
import { timezone } from "./timezone.ts";
import { umask } from "./umask.ts";
import { user } from "./user.ts";

export type { Factor, FactorContext, Variation } from "./factor.ts";

/** A factor that needs no setting, since the experiment itself repeats or reorders the run. */
function builtIn(name: string, detail: string, optional = false): Factor {
  return { name, optional, prepare: () => ({ detail, variants: [] }) };
}

/** A factor that only asks for a `change` to the staged copy, and so works on any machine. */
function staged(name: string, detail: string, change: Partial<Launch>): Factor {
  const setting = {
    factor: name,
    id: name,
    apply: (launch: Launch) => Object.assign(launch, change),
  };
  return {
    name,
    prepare: ({ subject }) => ({
      detail,
      variants: [[setting]],
      inapplicable: change.stale && subject.stale.size === 0,
    }),
  };
}

export const FACTORS: readonly Factor[] = [
  builtIn("rerun", "the same run again"),
  builtIn("order", "the inputs reversed, rotated and shuffled"),
  clock,
  // Another directory, of another length, also in `PWD`, `TMPDIR` and the arguments.
  staged("path", "a copy in another folder", { atOtherPath: true }),
  // The same files as another checkout would leave them.
  staged("input-metadata", "other times and modes on the copied inputs", { shiftMetadata: true }),
  env,
  locale,
  timezone,
  umask,
  threads,
  aslr,
  user,
  hostname,
  kernel,
  staged("stale-output", "the existing output, or a file of filler, left in place", {
    stale: true,
  }),
  readdir,
  builtIn("library-order", "-l options and shared libraries reordered; off by default", true),
];

/** The name of every factor. `env` stands for all variables, and `env:NAME` for one. */
export const FACTOR_NAMES: readonly string[] = FACTORS.map(({ name }) => name);
