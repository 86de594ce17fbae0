/** What a build asks of the machine that no factor can vary. It is named beside the verdict. */
import { basename, dirname } from "node:path";
import { isWithin, type Runner, type TracedProcess, type Trial } from "../../host/mod.ts";
import { findTool, shellQuote } from "../../toolchain/mod.ts";
import type { SkippedFactor } from "../result.ts";

/** A command that was not traced is known only by its arguments. */
type Command = Pick<TracedProcess, "argv"> & Partial<TracedProcess>;

interface Request {
  factor: string;
  /** What the command does, if it makes this request. `staged` holds all folders of the run. */
  describe(command: Command, program: string, staged: string): string | false | undefined;
}

const LONGEST_COMMAND = 160;

const NATIVE = /(?:^|^-C|^--codegen=)(-m(?:arch|tune|cpu)=native|target-cpu=native|-xHost)\b/;

/** Tests of the compiler, whose outputs are thrown away. */
const PROBE = /\bconftest\b|CMake(Tmp|Scratch)|CompilerId|meson-private|^\/dev\/null$|^--print\b/;

/** Tools that read `/proc/cpuinfo` to choose a number of jobs or their own code, and write none of it. */
const READS_FOR_ITSELF =
  /^(cmake|ctest|ninja|node|deno|java|go|cargo|rust\w+|ccache|lto1|cc1\w*|f951)[\d.-]*$/;

/** Programs that hand the work to a server with a cache of its own. */
const CLIENT = /^(bazel|bazelisk|buck2?|gradlew?|pants|nix|nix-build|docker|podman|turbo|nx)$/;

/** Whether git prints a hash whose length grows with the number of objects in the clone. */
function abbreviates(words: readonly string[]): boolean {
  const has = (pattern: RegExp) => words.some((word) => pattern.test(word));
  if (has(/^(--abbrev|--short|core\.abbrev)=\d|^--(no-abbrev|exact-match|contains)$/)) return false;
  return has(/^describe$/) || (has(/^rev-parse$/) && has(/^--short$/)) ||
    (has(/^(log|show|rev-list)$/) && has(/^--(format|pretty)=.*%h|^--(oneline|abbrev-commit)$/));
}

const REQUESTS: readonly Request[] = [
  {
    factor: "processor",
    describe({ argv, directory = "" }, program) {
      if (findTool(argv).kind === "unknown" && !/^(rustc|zig|nvcc)$/.test(program)) return false;
      const flag = argv.map((word) => NATIVE.exec(word)?.[1]).find(Boolean);
      return flag && ![directory, ...argv].some((word) => PROBE.test(word)) &&
        `${flag} makes the code depend on this machine's processor; name a fixed one`;
    },
  },
  {
    factor: "processor",
    describe: ({ argv, asked = [] }, program) =>
      asked.includes("cpuinfo") && !READS_FOR_ITSELF.test(program) &&
      findTool(argv).kind === "unknown" &&
      "the build reads the processor's model from /proc/cpuinfo, which is the same in every run",
  },
  {
    factor: "git-abbreviation",
    describe: ({ argv, status }, program) =>
      program === "git" && status === 0 && abbreviates(argv) &&
      "git shortens a hash to a length that depends on the clone; " +
        `give it ${argv.includes("rev-parse") ? "--short" : "--abbrev"}=12`,
  },
  {
    factor: "cache",
    describe({ argv, environment, reads = [], writes = [] }, program, staged) {
      const isOutside = (path: string) => !isWithin(path, staged);
      if (environment && program === "go" && /^(build|install)$/.test(argv[1] ?? "")) {
        const isReused = reads.some(({ path, writers }) =>
          /\/[0-9a-f]{64}-a$/.test(path) && writers.length === 0 &&
          !path.includes("/.caches/go/")
        );
        return (isReused || isOutside(environment.GOCACHE ?? "/")) &&
          "Go uses a cache that the build chooses, which may hide differences; leave GOCACHE as given";
      }
      if (program === "cargo") {
        return [...reads, ...writes].some(({ path }) =>
          path.includes("/.fingerprint/") && isOutside(path)
        ) && "cargo reuses a target folder outside the tree, which may hide differences; " +
            "name it in CARGO_TARGET_DIR";
      }
      return CLIENT.test(program) && argv.some((word) => /^(build|run|assemble)/.test(word)) &&
        `${program} may take results from a cache or a server that no factor reaches`;
    },
  },
];

/** An entry for each kind of request that `baseline` made, with the first command that made it. */
export function unvariedRequests({ trace, launch, stage }: Trial, runner: Runner): SkippedFactor[] {
  const commands: Command[] = trace?.processes ?? [{ argv: [...launch.argv] }];
  return REQUESTS.flatMap(({ factor, describe }) => {
    const found = commands.flatMap((command) => {
      const reason = describe(command, basename(command.argv[0] ?? ""), dirname(stage.top));
      return reason ? [{ command, reason }] : [];
    });
    return [...Map.groupBy(found, ({ reason }) => reason)].map(([reason, all]) => {
      const line = shellQuote(all[0]!.command.argv.map((word) => runner.unstage(word)));
      const shown = line.length > LONGEST_COMMAND ? `${line.slice(0, LONGEST_COMMAND)}…` : line;
      const others = all.length > 1 ? `, and ${all.length - 1} more` : "";
      return { factor, reason: `${reason} (${shown}${others})` };
    });
  });
}
