/** Helpers for the tests of lib/host/trace/. */
import { assertEquals } from "@std/assert";
import { basename } from "node:path";
import { Runner, treeManifest, withSession } from "../lib/host/mod.ts";
import { optionsFor, untouched } from "./experiment_support.ts";

/**
 * Calls `work` with a function that runs a shell line, traced, in a copy of the workspace. Its second
 * argument changes the launch. `more` changes the options, and its `untraced` the subject.
 */
export function withTracer(workspace, work, { untraced, ...more } = {}) {
  const options = optionsFor(workspace.directory, more);
  return untouched(workspace, () =>
    withSession(options, (session) => {
      const runner = new Runner(session, {
        name: "test",
        scope: "build",
        argv: [],
        environment: options.environment,
        manifest: treeManifest(session),
        stale: new Map(),
        untraced,
        outputs: () => [],
      });
      return work((line, change = {}) => {
        const apply = (launch) =>
          Object.assign(launch, { argv: ["sh", "-c", line], trace: true }, change);
        return runner.run([{ id: "test", apply }]);
      });
    }));
}

/** What a run printed. It must have succeeded. */
export function printed({ failure, log }) {
  assertEquals(failure, undefined);
  return log.trim();
}

/** The file names of programs, or of file versions. */
export function names(list) {
  return list.map(({ argv, path }) => basename(argv?.[0] ?? path));
}

/** Ways to look things up in the trace of a run that succeeded. */
export function viewOf({ trace, failure }) {
  assertEquals(failure, undefined);
  return {
    trace,
    process: (name) => trace.processes.find(({ argv }) => basename(argv[0]) === name),
    file: (name) => [...trace.files.values()].find(({ path }) => path.endsWith(`/${name}`)),
    text: (content) => new TextDecoder().decode(trace.contentOf(content)),
  };
}
