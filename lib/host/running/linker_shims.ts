/**
 * Gets a link map from a wrapper script that passes no options on. Small scripts named like the
 * linkers go first on `PATH`, and run the real linker with `-Map`.
 */
import { MAP_FILE, quoteWord } from "../../toolchain/mod.ts";
import type { Subject } from "./subject.ts";
import { findProgram } from "../process.ts";
import type { Session } from "../session.ts";
import { realPathOf } from "../files.ts";
import { isSystemPath } from "../staging/manifest.ts";

const LINKERS = ["ld", "ld.bfd", "ld.gold", "ld.lld"];

/**
 * The variables under which the system's linkers, if they are looked up on `PATH`, write a map.
 * Undefined where the map's path would not move into the staged copy.
 */
export function shimVariables(
  session: Session,
  link: Subject,
): Record<string, string> | undefined {
  const { environment, manifest: { directory } } = link;
  if (isSystemPath(directory) || !environment.PATH) return undefined;
  const folder = session.makeFolder("linkers");
  for (const name of LINKERS) {
    const real = findProgram(name, { directory, environment });
    if (!real || !isSystemPath(realPathOf(real) ?? real)) continue;
    const script = `#!/bin/sh\nexec ${quoteWord(real)} "$@" "-Map=$LINKPROOF_MAP" --no-demangle\n`;
    Deno.writeTextFileSync(`${folder}/${name}`, script, { mode: 0o755 });
  }
  return { PATH: `${folder}:${environment.PATH}`, LINKPROOF_MAP: `${directory}/${MAP_FILE}` };
}
