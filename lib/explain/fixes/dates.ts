/** The time of the link, or of its inputs, is in the output. */
import { fileName, hasOption, withLinkerOption } from "../../toolchain/mod.ts";
import { appending, blames, editing, type FixProposal, type Proposer } from "./proposal.ts";

export const dates: Proposer = (finding, { command, environment, epoch }) => {
  const isDate = finding.kind === "timestamp" && blames(finding, "timezone", "locale");
  const ofInputs = blames(finding, "input-metadata");
  if (!blames(finding, "clock") && !ofInputs && !isDate) return [];

  const remedies: FixProposal[] = [];
  const inHeader = finding.kind !== "timestamp" || finding.field !== undefined;
  if (command?.flavor === "mingw" && inHeader) {
    const flag = "--no-insert-timestamp";
    remedies.push({
      text: `leave the time out of the header: ${flag}`,
      change: editing(command, (link) => withLinkerOption(link, ["insert-timestamp"], flag)),
    });
  }
  if (command?.flavor === "coff" && inHeader) {
    remedies.push({
      text: "put a hash in place of the time: /Brepro",
      change: editing(command, (link) => withLinkerOption(link, ["brepro"], "/Brepro")),
    });
  }
  if (command?.flavor === "macho" || /OSO/.test(finding.field ?? "")) {
    remedies.push({
      text: "leave the times of the objects out: ZERO_AR_DATE=1",
      change: { variables: { ZERO_AR_DATE: "1" } },
    });
  }
  if (command && hasOption(command, "coverage", "fprofile-arcs", "fprofile-generate")) {
    remedies.push({
      text: "give gcc a seed for the stamp of its profile data: -frandom-seed",
      change: appending(`-frandom-seed=${fileName(command.output)}`),
    });
  }
  if (environment.SOURCE_DATE_EPOCH === undefined) {
    remedies.push({
      text: "set SOURCE_DATE_EPOCH, for instance to the time of the last commit",
      change: { variables: { SOURCE_DATE_EPOCH: String(epoch) } },
    });
  }
  const text = ofInputs
    ? "keep the times and modes of files out of the output, or set them before the build"
    : "leave the date out, or have the step that writes it take it from SOURCE_DATE_EPOCH";
  return [...remedies, { text }];
};
