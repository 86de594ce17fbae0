/** The factors, a module for each that needs a mechanism. */
import { aslr } from "./aslr.ts";
import { clock } from "./clock.ts";
import { env } from "./env.ts";
import type { Factor } from "./factor.ts";
import { hostname } from "./hostname.ts";
import { inputMetadata } from "./input_metadata.ts";
import { locale } from "./locale.ts";
import { path } from "./path.ts";
import { readdir } from "./readdir.ts";
import { staleOutput } from "./stale_output.ts";
import { threads } from "./threads.ts";
import { timezone } from "./timezone.ts";
import { umask } from "./umask.ts";
import { user } from "./user.ts";

export type { Factor, FactorContext, Variation } from "./factor.ts";

/** A factor that needs no setting, since the experiment itself repeats or reorders the run. */
function builtIn(name: string, detail: string, optional = false): Factor {
  return { name, optional, prepare: () => ({ detail, variants: [] }) };
}

export const FACTORS: readonly Factor[] = [
  builtIn("rerun", "the same run again"),
  builtIn("order", "the inputs reversed, rotated and shuffled"),
  clock,
  path,
  inputMetadata,
  env,
  locale,
  timezone,
  umask,
  threads,
  aslr,
  user,
  hostname,
  staleOutput,
  readdir,
  builtIn("library-order", "-l options and shared libraries reordered; off by default", true),
];

/** The name of every factor. `env` stands for all variables, and `env:NAME` for one. */
export const FACTOR_NAMES: readonly string[] = FACTORS.map(({ name }) => name);
