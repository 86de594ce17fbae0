/** `init -- BUILD`: records the links of a build in a config. */
import { dirname, resolve } from "node:path";
import { exists } from "@std/fs";
import { UserError } from "../../errors.ts";
import { captureBuild } from "../../experiment/mod.ts";
import { writeAtomically } from "../../host/text_files.ts";
import { experimentOptions } from "../../api/settings.ts";
import { counted, listed, visible } from "../../report/wording.ts";
import { shellQuote } from "../../toolchain/shell.ts";
import type { Arguments } from "../arguments.ts";
import { CONFIG_NAME } from "../config/mod.ts";
import { configText } from "../config/write.ts";
import { withProgress } from "../progress.ts";
import { commonOptions } from "../settings.ts";
import { interruptible } from "../signals.ts";
import { print } from "../terminal.ts";

export async function run(args: Arguments): Promise<number> {
  const { directory, operands: command } = args;
  const file = args.text("config") ?? CONFIG_NAME;
  const path = resolve(directory, file);
  if (!args.flag("force") && await exists(path)) {
    throw new UserError(`Cannot write ${file}: it is there already; --force replaces it`);
  }
  const options = commonOptions(args);
  const artifacts = args.all("artifact");
  const links = await interruptible((signal) =>
    withProgress((onProgress) =>
      captureBuild(command, experimentOptions({ ...options, signal, onProgress }, { artifacts }))
    )
  );
  if (links.length === 0 && artifacts.length === 0) {
    throw new UserError(
      `Cannot write ${file}: ${shellQuote(command)} ran no link or archive command.\n` +
        "If all is up to date, clean first; or name the build's files with --artifact GLOB.",
    );
  }

  const recording = { command, directory, links, artifacts, declare: options.declare ?? [] };
  const { text, names } = configText(recording, dirname(path));
  await writeAtomically(path, text);
  const verify = ["linkproof", "verify", ...args.text("config") ? ["--config", file] : []];
  const lines = [
    `Wrote ${file} with ${counted(names.length, "target")}: ${listed(names, 10)}.`,
    `Next${dirname(path) === directory ? "" : ", after a build"}: ${shellQuote(verify)}`,
  ];
  await print(`${lines.map(visible).join("\n")}\n`);
  return 0;
}
