/** A run as a shell line that a person can repeat in the working directory. */
import { basename, resolve } from "node:path";
import { type Launch, statOf, type Subject, withView } from "../host/mod.ts";
import { pathReplacer, quoteWord, shellQuote, valuesOf } from "../toolchain/mod.ts";

function variableWords({ environment }: Launch, usual: Record<string, string>): string[] {
  const removed = Object.keys(usual).filter((name) => !(name in environment));
  const set = Object.entries(environment)
    .filter(([name, value]) => usual[name] !== value && name !== "PATH");
  const words = [...removed.flatMap((name) => ["-u", name]), ...set.map((pair) => pair.join("="))];
  return words.length > 0 ? ["env", ...words] : [];
}

/** `argv` as a line that ends by printing the digest of a link's output. */
export function withDigest(
  argv: readonly string[],
  { command }: Subject,
  spell: (words: readonly string[]) => string = shellQuote,
): string {
  return [argv, ...command ? [["sha256sum", command.output]] : []].map((words) => spell(words))
    .join(" && ");
}

/** The shell steps that prepare for `launch`, and the command as it must be spelled after them. */
function preparation(launch: Launch, subject: Subject): { steps: string[]; words: string } {
  const { root, directory, prefixes, alias } = subject.manifest;
  const steps: string[] = [];
  let words = withDigest(launch.argv, subject);
  if (launch.atOtherPath || launch.reverseFolders) {
    const name = quoteWord(`/${basename(root)}-moved`);
    steps.push(`copy=$(mktemp -d)${name}`);
    steps.push(
      launch.reverseFolders
        ? `mkdir "$copy" && disorderfs --sort-dirents=yes --reverse-dirents=yes ${
          quoteWord(root)
        } "$copy"`
        : `cp -a ${quoteWord(root)} "$copy"`,
    );
    const below = (path: string) => (path === alias ? directory : path).slice(root.length);
    steps.push(`cd "$copy"${root === directory ? "" : quoteWord(below(directory))}`);
    const mark = pathReplacer(new Map(prefixes.map((path) => [path, `\0${below(path)}`])));
    const spell = (argv: readonly string[]) =>
      argv.map((word) =>
        word === ""
          ? "''"
          : mark(word).split("\0").map((part) => part && quoteWord(part)).join('"$copy"')
      ).join(" ");
    words = withDigest(launch.argv, subject, spell);
  }
  if (launch.shiftMetadata) {
    const files = subject.command
      ? shellQuote(
        valuesOf(subject.command, "input").filter((path) => statOf(resolve(directory, path))),
      )
      : "$(find . -type f)";
    steps.push(`touch -c -- ${files}`);
  }
  // These steps spell no value of the caller's.
  for (const { name } of launch.aliases ?? []) {
    steps.push("link=$(mktemp -d)/link", `ln -s "$${name}" "$link"`, `export ${name}="$link"`);
  }
  const [usual, path] = [subject.environment.PATH, launch.environment.PATH];
  if (path !== undefined && path !== usual) {
    const parts = usual ? path.split(usual) : [path];
    steps.push(`export PATH=${parts.map((part) => part && quoteWord(part)).join('"$PATH"')}`);
  }
  if (launch.umask !== undefined) steps.push(`umask ${launch.umask.toString(8).padStart(3, "0")}`);
  return { steps, words };
}

/**
 * The line for `launch`. `contrast` is the run that it is compared with. The tracer and the
 * preloaded library are not at hand in a shell, so faketime, setarch and disorderfs stand in for them.
 */
export function replayLine(launch: Launch, contrast: Launch, subject: Subject): string {
  const { steps, words } = preparation(launch, subject);
  const { command, manifest } = subject;
  if (
    contrast.stale && !launch.stale && command &&
    statOf(resolve(manifest.directory, command.output))
  ) {
    // The old output must survive this line for the other one to find it.
    const output = quoteWord(command.output);
    const aside = [`mv -- ${output} ${output}.old`, words, `mv -- ${output} ${output}.fresh`];
    return [...aside, `mv -- ${output}.old ${output}`].join(" && ");
  }
  const { clock, kernel, hostname, user, prefix } = launch;
  if (launch.afterTick) steps.push("sleep 1");
  const shifted = clock && "offset" in clock ? ["faketime", "-f", `+${clock.offset}`] : [];
  const starters = withView(
    [
      ...prefix,
      ...kernel ? ["setarch", "--uname-2.6"] : [],
      ...variableWords(launch, subject.environment),
      ...shifted,
    ],
    { hostname, userId: user?.id },
    ".",
  );
  const line = [...steps, `${shellQuote(starters)} ${words}`.trimStart()].join(" && ");
  return steps.some((step) => /^(cd|umask|export) /.test(step)) ? `(${line})` : line;
}
