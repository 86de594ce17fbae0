/**
 * Keeps build caches from hiding what a tool would write, and keeps runs from writing to the
 * user's. A cache is turned off where its tool allows that. Otherwise each run gets an empty one.
 */
import { isAbsolute, join } from "node:path";
import { attempt, isWithin, statOf, textOf } from "../files.ts";
import type { Session } from "../session.ts";
import type { Stage } from "../staging/stage.ts";
import { makeStandardPackages } from "./go_cache.ts";
import { isOpaque, type Subject } from "./subject.ts";

const TURNED_OFF = {
  CCACHE_DISABLE: "1",
  // Versions of sccache that lack the first variable compile anew, but store the result.
  SCCACHE_NO_CACHE: "1",
  SCCACHE_RECACHE: "1",
  BUILDCACHE_DISABLE: "1",
};

/** The variables that tell cargo where to keep what it has built. */
const CARGO_FOLDERS = ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"];

/** Each run starts with no temporary files, and so without this folder. */
function cacheFolder(stage: Stage, name: string): string {
  return join(stage.temporary, ".caches", name);
}

/** Go's default `GOPATH`, so that its modules are still found when the `env` factor removes `HOME`. */
function goPathOf({ HOME, GOPATH, GOENV, XDG_CONFIG_HOME }: Record<string, string>) {
  if (!HOME || GOPATH || !statOf(join(HOME, "go/pkg/mod"))) return undefined;
  const settings = textOf(GOENV ?? join(XDG_CONFIG_HOME ?? join(HOME, ".config"), "go/env"));
  return /^GOPATH=/m.test(settings ?? "") ? undefined : { GOPATH: join(HOME, "go") };
}

/** The variables that a run in `stage` needs on top of its `environment`. */
export function cacheVariables(
  environment: Record<string, string>,
  subject: Subject,
  stage: Stage,
): Record<string, string> {
  if (!isOpaque(subject)) return TURNED_OFF;
  const outside = CARGO_FOLDERS.filter((name) => {
    const path = environment[name] ?? "";
    return isAbsolute(path) && !isWithin(path, stage.top) && !isWithin(path, subject.manifest.root);
  });
  return {
    ...TURNED_OFF,
    ...Object.fromEntries(outside.map((name) => [name, cacheFolder(stage, name.toLowerCase())])),
    ...goPathOf(subject.environment),
    ...environment.GOCACHEPROG ? { GOCACHEPROG: "" } : {},
    // Under a later date, cargo would take all that it has downloaded for old, and remove it.
    CARGO_CACHE_AUTO_CLEAN_FREQUENCY: "never",
    GOCACHE: cacheFolder(stage, "go"),
    ZIG_GLOBAL_CACHE_DIR: cacheFolder(stage, "zig"),
    ZIG_LOCAL_CACHE_DIR: cacheFolder(stage, "zig"),
  };
}

/** Zig keeps the packages that it has downloaded in its cache. They are sources, and stay in reach. */
function linkZigPackages({ environment }: Subject, folder: string): void {
  const { ZIG_GLOBAL_CACHE_DIR, XDG_CACHE_HOME, HOME = "/" } = environment;
  const cache = ZIG_GLOBAL_CACHE_DIR ?? join(XDG_CACHE_HOME ?? join(HOME, ".cache"), "zig");
  if (!statOf(join(cache, "p"))) return;
  Deno.mkdirSync(folder, { recursive: true });
  attempt(() => Deno.symlinkSync(join(cache, "p"), join(folder, "p")));
}

/** Calls `run` with only what can hide nothing in the caches of `stage`. */
export async function withFreshCaches<T>(
  session: Session,
  subject: Subject,
  stage: Stage,
  run: () => Promise<T>,
): Promise<T> {
  if (!isOpaque(subject)) return run();
  const standard = await session.once(makeStandardPackages);
  standard.copyTo(cacheFolder(stage, "go"));
  linkZigPackages(subject, cacheFolder(stage, "zig"));
  const result = await run();
  await standard.takeFrom(cacheFolder(stage, "go"));
  return result;
}
