/** Runs the command line in tests, with no more permissions than the installed command has. */
import { dirname, join } from "node:path";
import manifest from "../deno.json" with { type: "json" };

export const ROOT = dirname(import.meta.dirname);

/** The words that stand for `linkproof`. */
export const LINKPROOF = [
  Deno.execPath(),
  ...manifest.tasks.linkproof.split(" ").slice(1, -1),
  `--config=${join(ROOT, "deno.json")}`,
  join(ROOT, "main.ts"),
];

/** Keeps the terminal settings of whoever runs the tests out of them. */
export const PLAIN = { NO_COLOR: "", FORCE_COLOR: "", LINKPROOF_DEBUG: "" };

function words(line) {
  return typeof line === "string" ? line.split(" ").filter(Boolean) : line;
}

/** Runs linkproof in the workspace. `line` is a list of words, or is split at spaces. */
export function linkproof(space, line, env = {}) {
  return space.attempt([...LINKPROOF, ...words(line)], { ...PLAIN, ...env });
}

/** Runs a command with `--format json`, and returns `{ code, report }`. */
export function reportOf(space, line, env = {}) {
  const [command, ...rest] = words(line);
  const { code, stdout, stderr } = linkproof(space, [command, "--format", "json", ...rest], env);
  if (code > 1) throw new Error(`Exit ${code} from ${line}: ${stderr}`);
  return { code, report: JSON.parse(stdout) };
}

/** Fails unless the command exits with 2 and a message that has `cause` and no stack trace. */
export function assertTrouble({ code, stderr }, cause) {
  if (code === 2 && stderr.includes(cause) && !/^\s+at |Unexpected failure/m.test(stderr)) return;
  throw new Error(`Expected exit 2 and "${cause}", but got exit ${code} and: ${stderr}`);
}

/** Starts linkproof in the workspace, with both streams piped. */
export function start(space, line, env = {}) {
  return new Deno.Command(LINKPROOF[0], {
    args: [...LINKPROOF.slice(1), ...words(line)],
    cwd: space.directory,
    env: { ...PLAIN, ...env },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

/** Resolves to what `probe` gives, once that is truthy. A probe that throws is tried again. */
export async function eventually(probe) {
  for (let tries = 0; tries < 3000; tries++) {
    const value = await Promise.resolve().then(probe).catch(() => undefined);
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 40));
  }
  throw new Error(`This never held: ${probe}`);
}

/** Compiles the bundled example's sources in the workspace. */
export function compileExample(space) {
  space.sh('cp "$FROM"/*.c . && gcc -O2 -c *.c', { FROM: join(ROOT, "example") });
}

/** A link of those objects that is only laid out differently in another order. */
export const BENIGN = "gcc -o app main.o greeting.o generic.o";
/** A link of those objects in which the first of two weak definitions wins. */
export const FAULTY = "gcc -o app main.o greeting.o board.o generic.o";
