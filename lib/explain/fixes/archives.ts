/** An archive keeps its members' times and owners, or an output keeps what an earlier one held. */
import { LETTERS, type LinkCommand, replaceWords } from "../../toolchain/mod.ts";
import { appending, blames, editing, type Proposer, runsMake } from "./proposal.ts";

/** `u` compares times, which a deterministic archive does not have. */
function deterministic(command: LinkCommand): string[] {
  const letters = command.arguments.filter(({ option }) => option === LETTERS);
  const host = letters.find(({ value }) => /^-?[uUD]+$/.test(value!.text)) ?? letters[0];
  const changes = letters.map((word) => {
    const rest = word.value!.text.replace(/[uUD]/g, "");
    return [word.value!, word === host || rest === "-" ? `${rest}D` : rest] as const;
  });
  return replaceWords(command.argv, changes);
}

export const archives: Proposer = (finding, situation) => {
  const { command } = situation;
  if (blames(finding, "stale-output")) {
    const text = command?.flavor === "ar" || finding.kind === "stale-member"
      ? "remove the archive before ar runs, since ar only adds and replaces members"
      : "remove the output before it is written";
    return [{ text, change: command && { removesOutput: true } }];
  }
  if (finding.kind !== "archive-metadata") return [];
  const text = "have ar write zeros for time, owner and mode: the modifier D, without U";
  if (command?.flavor === "ar") return [{ text, change: editing(command, deterministic) }];
  return runsMake(situation) ? [{ text, change: appending("ARFLAGS=rcsD") }, { text }] : [{ text }];
};
