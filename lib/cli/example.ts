/** The bundled example, which plain `verify` runs in the checkout. */
import { join, relative } from "node:path";
import { exists } from "@std/fs";
import { UserError } from "../errors.ts";
import { runProgram } from "../host/process.ts";
import { isWithin } from "../host/files.ts";
import type { Report } from "../report/report.ts";
import { verify } from "../api/verify.ts";
import { shellQuote } from "../toolchain/shell.ts";
import type { Arguments } from "./arguments.ts";
import { ROOT } from "./directories.ts";
import type { CommonOptions } from "./settings.ts";

/** The example's sources. Only the checkout has them, not the installed package. */
const FOLDER = join(ROOT, "example");
const UNITS = ["main", "greeting", "generic"];

/**
 * Whether plain `verify` should run the example: the user is in the checkout, or `-C` names its
 * root. If `-C` names a subfolder, the user expected a config there.
 */
export async function isInCheckout(args: Arguments): Promise<boolean> {
  const inside = args.text("C") ? args.directory === ROOT : isWithin(args.directory, ROOT);
  return inside && await exists(FOLDER);
}

/** Compiles the example in a scratch folder, and verifies its link. */
export async function verifyExample(options: CommonOptions): Promise<Report> {
  const directory = await Deno.realPath(await Deno.makeTempDir({ prefix: "linkproof-example-" }));
  try {
    const sources = UNITS.map((unit) => join(FOLDER, `${unit}.c`));
    const compile = ["gcc", "-O2", "-c", ...sources];
    const { code, stderr } = await runProgram(compile, { directory, signal: options.signal });
    if (code !== 0) throw new UserError(`Cannot compile the example:\n${stderr}`);
    const command = ["gcc", "-o", "example", ...UNITS.map((unit) => `${unit}.o`)];
    return await verify({ ...options, directory, targets: [{ command }] });
  } finally {
    await Deno.remove(directory, { recursive: true });
  }
}

/** The commands to try after the example, spelled as the user started this one. */
export function nextSteps(directory: string): string {
  const task = `${Deno.env.get("npm_command") === "exec" ? "npx -y " : ""}deno task`;
  const folder = shellQuote([relative(directory, FOLDER) || "."]);
  return [
    "",
    "That was the bundled example. Next, a link with a fault in it:",
    `  ${task} verify -- gcc -o app ${folder}/*.c`,
    "Then one of your own, and the dashboard:",
    `  ${task} verify -C DIR -- LINK...`,
    `  ${task} serve`,
    "",
  ].join("\n");
}
