/** Says how to pass a flag or a variable to a step, in the terms of the system that runs it. */
import type { GuiltyStep } from "../proposal.ts";
import { programOf } from "./step.ts";

export type BuildSystem = "cmake" | "meson" | "automake" | "make" | "cargo" | "other";

const BY_FILE: readonly [RegExp, BuildSystem][] = [
  [/(CMakeLists\.txt|\.cmake)(:\d+)?$/, "cmake"],
  [/meson\.build(:\d+)?$/, "meson"],
  [/Makefile\.am(:\d+)?$/, "automake"],
  [/([Mm]akefile[.\w]*|\.mk|\.mak)(:\d+)?$/, "make"],
];

/** How each system spells the top of the source tree. */
const TOP: Record<BuildSystem, string> = {
  cmake: "${CMAKE_SOURCE_DIR}",
  meson: "' + meson.project_source_root() + '",
  automake: "$(abs_top_srcdir)",
  make: "$(CURDIR)",
  cargo: "$PWD",
  other: "$PWD",
};

/** Stands for the top of the source tree in the flags that {@link flagAdvice} is given. */
export const SOURCE_TOP = "\0";

/** The system whose files hold the step, or its nearest caller that is written in one. */
export function buildSystemOf(step: GuiltyStep): BuildSystem {
  for (const command of [step, ...step.callers]) {
    if (programOf(command) === "cargo") return "cargo";
    const system = BY_FILE.find(([pattern]) => pattern.test(command.source ?? ""))?.[1];
    if (system) return system;
  }
  return "other";
}

/** Meson's name for the step's language, and make's variable for its flags. */
function languageOf(step: GuiltyStep): [name: string, variable: string] {
  const program = programOf(step);
  if (program.endsWith("fortran")) return ["fortran", "FFLAGS"];
  return program.includes("++") ? ["cpp", "CXXFLAGS"] : ["c", "CFLAGS"];
}

/** As in `add -g0 to CFLAGS`, for a step that is a compiler. */
export function flagAdvice(step: GuiltyStep, flags: readonly string[]): string {
  const system = buildSystemOf(step);
  const words = flags.map((flag) => flag.replace(SOURCE_TOP, () => TOP[system]));
  const line = words.join(" ");
  const links = !step.argv.some((word) => /^-[cSE]$|\.(c|cc|cpp|cxx|[fF]\d*|[sS])$/.test(word));
  const [language, variable] = languageOf(step);
  switch (system) {
    case "cmake":
      return `add_${links ? "link" : "compile"}_options(${line}) in the top CMakeLists.txt`;
    case "meson":
      return `add_project_${links ? "link_" : ""}arguments('${words.join("', '")}', ` +
        `language: '${language}') in the top meson.build`;
    case "automake":
      return `add ${line} to AM_${links ? "LDFLAGS" : variable}`;
    case "make": {
      // A make that runs in a subfolder has another `CURDIR`.
      const isRecursive = step.callers.filter((each) => /make$/.test(programOf(each))).length > 1;
      const where = isRecursive && line.includes(TOP.make)
        ? " of the top makefile, and pass it down"
        : "";
      return `add ${line} to the ${links ? "link" : "compiler"}'s flags${where}, ` +
        `usually ${links ? "LDFLAGS" : variable}`;
    }
    case "cargo":
      return `add ${line} to ${variable} in cargo's environment`;
    case "other":
      return `add ${line} to the command`;
  }
}

/** As in `export TZ = UTC0 in the makefile`. */
export function variableAdvice(step: GuiltyStep, name: string, value: string): string {
  switch (buildSystemOf(step)) {
    case "cmake":
      return `start the COMMAND with \${CMAKE_COMMAND} -E env ${name}=${value}`;
    case "meson":
      return `give its target env: {'${name}': '${value}'}`;
    case "automake":
    case "make":
      return `put ${name}=${value} before the command, or export it in the makefile`;
    case "cargo":
      return `put ${name} = "${value}" under [env] in .cargo/config.toml`;
    case "other":
      return `put ${name}=${value} before the command`;
  }
}
