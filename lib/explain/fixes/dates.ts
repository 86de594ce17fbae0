/** Fixes for an output that holds the time of the link, or the times of its inputs. */
import { hasOption, withLinkerOption } from "../../toolchain/mod.ts";
import { blames, editing, fixedRandomSeed, type FixProposal, type Proposer } from "./proposal.ts";

export const dateFixes: Proposer = (finding, { command, environment, epoch }) => {
  const isDate = finding.kind === "timestamp" && blames(finding, "timezone", "locale");
  const ofInputs = blames(finding, "input-metadata");
  if (!blames(finding, "clock") && !ofInputs && !isDate) return [];

  const proposals: FixProposal[] = [];
  const inHeader = finding.kind !== "timestamp" || finding.field !== undefined;
  if (command?.flavor === "mingw" && inHeader) {
    const flag = "--no-insert-timestamp";
    proposals.push({
      text: `leave the time out of the header: ${flag}`,
      change: editing(command, (link) => withLinkerOption(link, ["insert-timestamp"], flag)),
    });
  }
  if (command?.flavor === "coff" && inHeader) {
    proposals.push({
      text: "put a hash in place of the time: /Brepro",
      change: editing(command, (link) => withLinkerOption(link, ["brepro"], "/Brepro")),
    });
  }
  if (command?.flavor === "macho" || /OSO/.test(finding.field ?? "")) {
    proposals.push({
      text: "leave the times of the objects out: ZERO_AR_DATE=1",
      change: { variables: { ZERO_AR_DATE: "1" } },
    });
  }
  if (command && hasOption(command, "coverage", "fprofile-arcs", "fprofile-generate")) {
    proposals.push({
      text: "give gcc a seed for the stamp of its profile data: -frandom-seed",
      change: fixedRandomSeed(command),
    });
  }
  if (environment.SOURCE_DATE_EPOCH === undefined) {
    proposals.push({
      text: "set SOURCE_DATE_EPOCH, for instance to the time of the last commit",
      change: { variables: { SOURCE_DATE_EPOCH: String(epoch) } },
    });
  }
  const text = ofInputs
    ? "keep the times and modes of files out of the output, or set them before the build"
    : "leave the date out, or have the step that writes it take it from SOURCE_DATE_EPOCH";
  return [...proposals, { text }];
};
