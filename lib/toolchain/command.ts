/** A link or archive command, as read from its words. */
import { UserError } from "../errors.ts";
import { readArchiverArguments } from "./archiver.ts";
import {
  type Argument,
  mergeForwarded,
  readArguments,
  splitForwarded,
  type Word,
} from "./arguments.ts";
import { fileName, findTool, mayBeDriver, type Tool } from "./programs.ts";
import { COFF, DRIVER, GNU, MACHO, type Role, type Syntax, WASM } from "./syntax.ts";

/** The family of options that the linker takes. `mingw` writes PE with GNU options. */
export type Flavor = "elf" | "mingw" | "coff" | "macho" | "wasm" | "ar";

export type Linker = "bfd" | "gold" | "lld" | "mold" | "other";

export interface LinkCommand {
  /** The words of the command, with response files expanded. */
  argv: readonly string[];
  tool: Tool;
  flavor: Flavor;
  linker: Linker;
  /** The options and operands, in command-line order. */
  arguments: Argument[];
  /** The output's path, as spelled; MinGW's drivers add `.exe`. */
  output: string;
}

type LinkerFlavor = Exclude<Flavor, "ar">;

const SYNTAX: Record<LinkerFlavor, Syntax> = {
  elf: GNU,
  mingw: GNU,
  wasm: WASM,
  coff: COFF,
  macho: MACHO,
};

const SOURCE = /\.(c|cc|cp|cpp|cxx|c\+\+|m|mm|i|ii|s|sx|f|for|f90|f95|f03|f08|d|cu|ll)$/i;

/** The last value of any of the options `names`. */
export function optionValue(
  command: Pick<LinkCommand, "arguments">,
  ...names: string[]
): string | undefined {
  return command.arguments.findLast(({ option }) => names.includes(option))?.value?.text;
}

/** Whether any of the options `names` is given. */
export function hasOption(command: Pick<LinkCommand, "arguments">, ...names: string[]): boolean {
  return command.arguments.some(({ option }) => names.includes(option));
}

/** The values of all arguments that have one of `roles`. */
export function valuesOf(command: Pick<LinkCommand, "arguments">, ...roles: Role[]): string[] {
  return command.arguments.flatMap(({ role, value }) =>
    value?.text && roles.includes(role) ? [value.text] : []
  );
}

/** The inputs that the driver compiles before it links. */
export function sourcesOf(command: LinkCommand): Argument[] {
  if (!mayBeDriver(command.tool)) return [];
  let language = "none";
  return command.arguments.filter(({ option, value, role, forwarded }) => {
    if (forwarded || !value) return false;
    if (option === "x") language = value.text;
    return role === "input" && (language !== "none" || SOURCE.test(value.text));
  });
}

/**
 * The words that reach the linker: all of them if the command calls the linker directly, and
 * otherwise those that the driver forwards or turns into linker options.
 */
export function linkerArguments(command: LinkCommand): string[] {
  const implied = /^(T|e|u|z|s|r|shared|static|static-pie|pie|no-pie|rdynamic)$/;
  return command.arguments
    .filter(({ forwarded, role, option }) =>
      forwarded || !mayBeDriver(command.tool) ||
      role === "input" || role === "library" || option === "L" || implied.test(option)
    )
    .flatMap(({ words }) => words.map(({ text }) => text));
}

/** The flavor that `hint` points to. `hint` holds a tool's name, a target triple or an emulation. */
function flavorOf(hint: string): LinkerFlavor {
  if (/mingw|cygwin|windows-gnu|\b(i386|arm64|thumb2)pep?\b/.test(hint)) return "mingw";
  if (/lld-link|llvm-lib|windows|flavor link/.test(hint)) return "coff";
  if (/ld64|apple|darwin|macos/.test(hint)) return "macho";
  return /wasm|\bem(cc|\+\+)/.test(hint) ? "wasm" : "elf";
}

/** Which linker a program name, or a value of `-fuse-ld`, stands for. */
export function linkerNamed(name: string): Linker | undefined {
  return /lld|wasm-ld/.test(name) ? "lld" : /mold|gold|bfd/.exec(name)?.[0] as Linker | undefined;
}

function defaultOutput(found: Argument[], tool: Tool, flavor: Flavor): string {
  if (flavor === "mingw" || (flavor === "coff" && tool.kind === "driver")) return "a.exe";
  if (flavor !== "coff") return "a.out";
  const stem = fileName(valuesOf({ arguments: found }, "input")[0] ?? "a").replace(/\.\w+$/, "");
  if (tool.kind === "archiver") return `${stem}.lib`;
  return hasOption({ arguments: found }, "dll") ? `${stem}.dll` : `${stem}.exe`;
}

function readToolArguments(words: Word[], tool: Tool): { found: Argument[]; flavor: Flavor } {
  if (tool.kind === "archiver" && flavorOf(tool.name) !== "coff") {
    return { found: readArchiverArguments(words), flavor: "ar" };
  }
  if (!mayBeDriver(tool)) {
    const first = { arguments: readArguments(words, GNU) };
    const hint = `${tool.name} flavor ${optionValue(first, "flavor")} ${optionValue(first, "m")}`;
    const apple = words.some(({ text }) => text === "-platform_version");
    const flavor = apple ? "macho" : flavorOf(hint);
    return { found: readArguments(words, SYNTAX[flavor]), flavor };
  }
  const { own, forwarded } = splitForwarded(words);
  const driver = { arguments: readArguments(own, DRIVER) };
  const apple = hasOption(driver, "arch", "dynamiclib") ? "apple" : "";
  const name = tool.kind === "driver" ? tool.name : "";
  const flavor = flavorOf(optionValue(driver, "target") ?? `${name} ${apple}`);
  return { found: mergeForwarded(driver.arguments, forwarded, SYNTAX[flavor]), flavor };
}

/**
 * Reads `argv`, whose response files are already expanded. `systemLinker` is what plain `ld`
 * stands for.
 */
export function parseCommand(argv: readonly string[], systemLinker: Linker = "bfd"): LinkCommand {
  if (!argv[0]) throw new UserError("Cannot link: the command is empty");
  const tool = findTool(argv);
  const words = argv.map((text, index) => ({ text, index, start: 0 })).slice(tool.index + 1);
  const { found, flavor } = readToolArguments(words, tool);
  const parsed = { arguments: found };

  const chosen = tool.kind === "linker" ? tool.name : optionValue(parsed, "ld-path", "fuse-ld");
  const launched = tool.index > 0 && fileName(argv[0]) === "mold" ? "mold" : undefined;
  const usual = flavor === "elf" ? systemLinker : flavor === "mingw" ? "bfd" : "lld";
  const linker = tool.kind === "archiver"
    ? "other"
    : launched ?? linkerNamed(fileName(chosen ?? "")) ?? usual;

  // A driver passes its own -o to the linker first, so `-Wl,-o` overrides it.
  const outputs = found.filter(({ role, value }) => role === "output" && value);
  const named = outputs.findLast(({ forwarded }) => forwarded) ?? outputs.at(-1);
  if (!named && flavor === "ar") throw new UserError("Cannot verify ar: no archive is named");
  const spelled = named?.value?.text ?? defaultOutput(found, tool, flavor);
  const gainsSuffix = flavor === "mingw" && tool.kind === "driver" && !named?.forwarded &&
    !fileName(spelled).includes(".");
  const output = gainsSuffix ? `${spelled}.exe` : spelled;
  return { argv, tool, flavor, linker, arguments: found, output };
}
