/** Records the tools that a build runs through the preloaded library, where it cannot be traced. */
import { bytesOf } from "../files.ts";
import { type Launch, type Setting, withVariables } from "../running/launch.ts";
import type { Session } from "../session.ts";
import { isToolRun, type ToolRun } from "../trace/tools.ts";
import { buildPreload, preload } from "./library.ts";

/** The strings in front of the arguments; see commands.c. */
const HEADER = 5;

export interface CommandRecorder {
  setting: Setting;
  /** The tools of the run that had the setting, as `toolsIn` gives those of a trace. */
  tools(launch: Launch): ToolRun[];
}

function toolsInLog(text: string, launch: Launch): ToolRun[] {
  const ours = Object.keys(launch.preload.variables).map((name) => [name, null]);
  const restored = {
    ...Object.fromEntries(ours),
    LD_PRELOAD: launch.environment.LD_PRELOAD ?? null,
  };
  const strings = text.split("\0");
  const runs: ToolRun[] = [];
  /** The processes that are tools, or were started by one. */
  const covered = new Set<string>();
  for (let at = 0; at + HEADER < strings.length;) {
    const [id = "", parent = "", words, variables, directory = ""] = strings.slice(
      at,
      at += HEADER,
    );
    const argv = strings.slice(at, at += Number(words));
    const pairs = strings.slice(at, at += Number(variables)).map((each) => each.split(/=(.*)/s, 2));
    if (covered.has(parent)) covered.add(id);
    else if (!covered.has(id) && isToolRun(argv)) {
      covered.add(id);
      const environment = withVariables(Object.fromEntries(pairs), restored);
      runs.push({ directory, argv, environment, keptInput: () => undefined });
    }
  }
  return runs;
}

/** A recorder for one run; undefined if the library cannot be built. */
export async function commandRecorder(session: Session): Promise<CommandRecorder | undefined> {
  const library = await session.probe(buildPreload);
  if (!library) return undefined;
  const log = session.newPath("commands");
  return {
    setting: {
      id: "commands",
      apply: (launch) => preload(launch, library, { LINKPROOF_COMMANDS: log }),
    },
    tools: (launch) => toolsInLog(new TextDecoder().decode(bytesOf(log)), launch),
  };
}
