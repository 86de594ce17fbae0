/** Fixes for random values in a build id, a section's name or a temporary file's name. */
import { optionValue, withLinkerOption } from "../../toolchain/mod.ts";
import { blames, editing, fixedRandomSeed, type Proposer } from "./proposal.ts";

export const randomnessFixes: Proposer = (finding, { command }) => {
  if (!blames(finding, "rerun")) return [];
  if (finding.kind === "build-id") {
    const flag = "--build-id=sha1";
    const text = `derive the id from the content: ${flag}`;
    if (command?.flavor === "macho") return [{ text: "link without -random_uuid" }];
    if (!command || command.flavor === "coff") return [{ text }];
    return [{
      text,
      change: editing(command, (link) => withLinkerOption(link, ["build-id"], flag)),
    }];
  }
  if (finding.kind === "temporary-name") {
    const text = /^\.(sym|str)tab$/.test(finding.section ?? "")
      ? "start each assembly source with a .file directive, or compile it with -c first"
      : "have the step that makes this file give it a fixed name";
    return [{ text }];
  }
  const needsSeed = finding.kind === "random-section-name" || finding.kind === "random-id" ||
    /^\.gnu\.(debug)?lto_/.test(finding.section ?? "");
  if (!needsSeed || (command && optionValue(command, "frandom-seed") !== undefined)) return [];
  const text = "give gcc a seed that is fixed for each output: -frandom-seed";
  if (command?.tool.kind !== "driver") return finding.kind === "random-id" ? [] : [{ text }];
  return [{ text, change: fixedRandomSeed(command) }];
};
