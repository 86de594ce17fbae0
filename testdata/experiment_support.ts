/** Helpers for the tests of lib/experiment/. */
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { verifyBuild, verifyLink } from "../lib/experiment/mod.ts";
import { splitWords } from "../lib/toolchain/mod.ts";

/** Sources that tests link: a program of two objects that prints nothing. */
export const PROGRAM = {
  "main.c": "int helper(int);\nint main(int argc, char **argv) { return helper(argc) - 4; }\n",
  "helper.c": "int helper(int x) { return x + 3; }\n",
};

/** Options for an experiment in `directory`, with few variables and a `TMPDIR` of the caller's. */
export function optionsFor(directory, more = {}) {
  const inherited = ["PATH", "HOME", "CARGO_HOME", "RUSTUP_HOME", "TMPDIR"]
    .map((name) => [name, Deno.env.get(name)]).filter(([, value]) => value !== undefined);
  return {
    directory,
    declared: [],
    seed: 1,
    jobs: 2,
    timeoutSeconds: 300,
    skip: [],
    require: [],
    ...more,
    environment: { ...Object.fromEntries(inherited), ...more.environment },
  };
}

/** Every path below the workspace, with its size, time and mode. */
export function snapshot(workspace) {
  return workspace.sh("find . -printf '%p %s %T@ %m\\n' | LC_ALL=C sort");
}

/** Runs `work`, and fails if it has changed the workspace. */
export async function untouched(workspace, work) {
  const before = snapshot(workspace);
  try {
    return await work();
  } finally {
    assertEquals(snapshot(workspace), before, "The user's tree was changed");
  }
}

/** The result of verifying the link `line`. `folder` is the working directory. */
export async function link(workspace, line, { folder = "", ...more } = {}) {
  const options = optionsFor(join(workspace.directory, folder), more);
  const verify = () => verifyLink({ command: splitWords(line) }, options);
  return (await untouched(workspace, verify)).result;
}

/** The results of verifying the build `line`. */
export async function build(workspace, line, artifacts, more = {}) {
  const options = optionsFor(workspace.directory, more);
  const verify = () => verifyBuild({ command: splitWords(line), artifacts }, options);
  return (await untouched(workspace, verify)).map(({ result }) => result);
}

/** The findings of `result` that are more than notes. */
export function faults(result) {
  return result.findings.filter(({ kind }) => kind !== "layout");
}

/** Each cause of `result` as `factor` or `factor+factor`, sorted. */
export function blamed(result) {
  return [...new Set(faults(result).map(({ factors }) => factors.join("+")))].sort();
}

/** Whether `result` lists `factor` as one that this machine cannot vary. */
export function lacks(result, factor) {
  return result.skipped.some((skipped) => skipped.factor === factor);
}
