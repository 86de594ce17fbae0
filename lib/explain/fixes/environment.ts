/** Fixes for the factors `env`, `locale`, `timezone`, `umask`, `user`, `hostname` and `readdir`. */
import type { FixContext, FixProposal, Proposer } from "./proposal.ts";

const BY_FACTOR: Record<string, FixProposal | FixProposal[]> = {
  locale: [
    { text: "build with LC_ALL=C", change: { variables: { LC_ALL: "C" } } },
    {
      text: "build with LC_ALL, LANG and LANGUAGE set to C",
      change: { variables: { LC_ALL: "C", LANG: "C", LANGUAGE: "C" } },
    },
  ],
  "env:LINKPROOF_UNRELATED": {
    text: "any variable changes it, which hides other causes: keep the environment as a whole " +
      "out of the output, then verify again",
  },
  "env:HOME": { text: "keep the home folder, and what is read from it, out of the output" },
  "env:PATH": { text: "keep PATH out of the output, or state that it is fixed: --declare PATH" },
  kernel: { text: "keep the kernel's release and version out of the output" },
  timezone: { text: "build with TZ=UTC0", change: { variables: { TZ: "UTC0" } } },
  umask: { text: "build with umask 022", change: { umask: 0o022 } },
  user: { text: "keep the user's name and id out of the output, or pass fixed ones in" },
  hostname: { text: "keep the host's name out of the output, or pass a fixed one in" },
  readdir: {
    text: "sort the list of files: $(sort ...) in Make, or find ... | LC_ALL=C sort in a script",
  },
};

/** Variables that tools obey although no build asks for them. They are left over from other work. */
const AMBIENT =
  /^(LD_(RUN_PATH|LIBRARY_PATH)|LIBRARY_PATH|CPATH|C(PLUS)?_INCLUDE_PATH|GZIP|TAR_OPTIONS|ZIPOPT|XZ_(OPT|DEFAULTS)|POSIXLY_CORRECT|CDPATH)$/;

/** Variables that describe the session or the CI job, and that nobody sets for a build. */
const OF_SESSION =
  /^(SHELL|SHLVL|TERM|COLUMNS|LINES|DISPLAY|EDITOR|MAIL|(SSH|XDG|SUDO|GITHUB|RUNNER|CI)_\w+|(JOB|BUILD)_(ID|NUMBER|URL))$/;

/** Variables that choose what is built, even for a single link. */
const SETTING = /^(CC|CXX|CGO_\w+|GO[A-Z0-9]+|CARGO_\w+|RUST\w+|\w*FLAGS|\w+_DEPLOYMENT_TARGET)$/;

/** Without a variable that was set on purpose the result is another program, which is no fix. */
function forVariable(name: string, { command, environment }: FixContext): FixProposal[] {
  const declare = `--declare ${name}`;
  if (/^(CARGO|RUSTUP)_HOME$/.test(name)) {
    const flag = (folder = "") => `--remap-path-prefix=${folder}=${mappedFolderOf(name)}`;
    const RUSTFLAGS = `${environment.RUSTFLAGS ?? ""} ${flag(environment[name])}`.trim();
    return [
      { text: `add ${flag(`$${name}`)} to RUSTFLAGS`, change: { variables: { RUSTFLAGS } } },
      {
        text: `keep this folder out of the output, or state that all builders share it: ${declare}`,
      },
    ];
  }
  if (AMBIENT.test(name) || OF_SESSION.test(name) || (command && !SETTING.test(name))) {
    const text = `unset ${name}, or declare it if it is meant to be part of the build`;
    return [{ text, change: { variables: { [name]: null } } }];
  }
  const text = `${name} is a setting of the build: state that with ${declare}, ` +
    "or set it in the build's own files";
  return [{ text }];
}

/** The fixed name that stands in an output for `CARGO_HOME` or `RUSTUP_HOME`. */
export function mappedFolderOf(name: string): string {
  return `/${name.toLowerCase().replace("_home", "")}`;
}

export const environmentFixes: Proposer = ({ factors }, context) =>
  factors.flatMap((factor) =>
    BY_FACTOR[factor] ??
      (factor.startsWith("env:") ? forVariable(factor.slice("env:".length), context) : [])
  );
