/** The command line: picks a command, loads only that one, and turns errors into messages. */
import { loadModule } from "../deferred.ts";
import { messageOf, UserError } from "../errors.ts";
import { VERSION } from "../report/assemble.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { ROOT } from "./directories.ts";
import { commandHelp, overview } from "./help.ts";
import { checkPlatform } from "./platform.ts";
import { Interrupted } from "./signals.ts";
import { didYouMean } from "./suggest.ts";
import { print, printError, warn } from "./terminal.ts";
import { type CommandName, COMMANDS } from "./usage.ts";

/** What each file in commands/ exports. `run` resolves to the exit status. */
interface CommandModule {
  run(args: Arguments): Promise<number>;
}

const TROUBLE = 2;

function commandNamed(word: string): CommandName {
  if (Object.hasOwn(COMMANDS, word)) return word as CommandName;
  const hint = didYouMean(word, Object.keys(COMMANDS));
  const problem = word.startsWith("-")
    ? `A command must come before ${word}.`
    : `Unknown command ${word}.`;
  throw new UserError(`${problem}${hint} See linkproof --help.`);
}

async function dispatch([first, ...rest]: readonly string[]): Promise<number> {
  if (first === undefined) {
    await printError(overview());
    return TROUBLE;
  }
  if (first === "--version") await print(`linkproof ${VERSION}\n`);
  else if (["help", "--help", "-h"].includes(first)) {
    await print(rest[0] === undefined ? overview() : commandHelp(commandNamed(rest[0])));
  } else {
    const name = commandNamed(first);
    const args = parseArguments(name, rest);
    if (args) await checkPlatform(name);
    if (args) return await (await loadModule<CommandModule>(`cli/commands/${name}.ts`)).run(args);
    await print(commandHelp(name));
  }
  return 0;
}

/**
 * Replaces Deno's advice on a missing permission, which names a flag that linkproof does not have.
 */
function withRemedy(message: string): string {
  const remedy = `; to grant it, start linkproof as: deno run -A ${ROOT}/main.ts`;
  return message.replace(/, run again with the --allow-\w+ flag/, () => remedy);
}

/** Prints the cause of `error`, and returns the exit status for it. */
async function explain(error: unknown): Promise<number> {
  const expected = error instanceof UserError || error instanceof Interrupted ||
    error instanceof Deno.errors.NotCapable;
  if (expected) await warn(withRemedy(error.message));
  else if (Deno.env.get("LINKPROOF_DEBUG")) await warn(Deno.inspect(error));
  else {
    const [cause] = messageOf(error).split("\n");
    await warn(`Unexpected failure: ${cause}\nLINKPROOF_DEBUG=1 shows where.`);
  }
  return error instanceof Interrupted ? error.status : TROUBLE;
}

/** Runs a command line and resolves to its exit status. It never rejects. */
export async function main(words: readonly string[]): Promise<number> {
  const uncaught = new Promise<never>((_, reject) => {
    const intercept = (event: Event, error: unknown): void => {
      event.preventDefault();
      reject(error);
    };
    addEventListener("unhandledrejection", (event) => intercept(event, event.reason));
    addEventListener("error", (event) => intercept(event, event.error));
  });
  return await Promise.race([dispatch(words), uncaught]).catch(explain);
}
