/** The text of `--help`. */
import { type CommandName, COMMANDS, OPTIONS, spelled } from "./usage.ts";

function table(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

/** The commands, and where to start. */
export function overview(): string {
  return [
    "linkproof finds out whether a build or link is reproducible, and if not, why.",
    "",
    "Usage: linkproof COMMAND [options]",
    "",
    ...table(Object.entries(COMMANDS).map(([name, { summary }]) => [name, summary])),
    "",
    "Examples:",
    "  linkproof verify -- gcc -o app main.o util.o",
    "  linkproof verify --build --artifact app -- make",
    "  linkproof diff app-here app-there",
    "",
    "linkproof COMMAND --help lists the options; linkproof --version, the version.",
    "",
  ].join("\n");
}

/** One command's forms, options and exit statuses. */
export function commandHelp(name: CommandName): string {
  const { summary, forms, options, formats, exit } = COMMANDS[name];
  return [
    `${summary}.`,
    "",
    ...forms.map((form, i) => `${i === 0 ? "Usage:" : "      "} linkproof ${name} ${form}`),
    "",
    ...table(options.map((option) => {
      const [value, effect] = OPTIONS[option];
      return [`${spelled(option)} ${value}`.trim(), effect];
    })),
    "",
    ...name === "verify" ? ["Without a command, the targets come from the config."] : [],
    ...name === "verify"
      ? ["A PATTERN for constructors: VARIABLE, A.o,B.o or VARIABLE@A.o,B.o."]
      : [],
    ...name === "accept" ? ["Without a FILE, it takes the newest report of verify."] : [],
    ...options.includes("vary") ? ["A LIST has commas. linkproof doctor lists the factors."] : [],
    ...formats.length > 0 ? [`Formats: ${formats.join(", ")}.`] : [],
    `Exit: ${exit}.`,
    "",
  ].join("\n");
}
