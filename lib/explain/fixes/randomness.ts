/** A tool draws a random number: for a build id, a section's name or a temporary file. */
import { fileName, optionValue, withLinkerOption } from "../../toolchain/mod.ts";
import { appending, blames, editing, type Proposer } from "./proposal.ts";

export const randomness: Proposer = (finding, { command }) => {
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
  const seeded = finding.kind === "random-section-name" || finding.kind === "random-id" ||
    /^\.gnu\.(debug)?lto_/.test(finding.section ?? "");
  if (!seeded || (command && optionValue(command, "frandom-seed") !== undefined)) return [];
  const text = "give gcc a seed that is fixed for each output: -frandom-seed";
  if (command?.tool.kind !== "driver") return finding.kind === "random-id" ? [] : [{ text }];
  return [{ text, change: appending(`-frandom-seed=${fileName(command.output)}`) }];
};
