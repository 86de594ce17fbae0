/** Fixes for times and owners in an archive, and for an output that keeps parts of an earlier one. */
import { LETTERS, type LinkCommand, replaceWords } from "../../toolchain/mod.ts";
import type { Finding } from "../finding.ts";
import {
  appending,
  blames,
  editing,
  type FixProposal,
  type Proposer,
  runsMake,
} from "./proposal.ts";

/** The ar command with the modifier `D`, and without `U` and `u`, which need the members' times. */
function withDeterministicMode(command: LinkCommand): string[] {
  const letters = command.arguments.filter(({ option }) => option === LETTERS);
  const wordForD = letters.find(({ value }) => /^-?[uUD]+$/.test(value!.text)) ?? letters[0];
  const changes = letters.map((word) => {
    const rest = word.value!.text.replace(/[uUD]/g, "");
    return [word.value!, word === wordForD || rest === "-" ? `${rest}D` : rest] as const;
  });
  return replaceWords(command.argv, changes);
}

/** By the format whose header differs. */
const PACKAGE_ADVICE = new Map([
  [
    "tar",
    "give tar --sort=name, a fixed --mtime, --owner=0 --group=0 --numeric-owner and a --mode",
  ],
  ["gzip", "keep the time and the name out of the header: gzip -n"],
  ["zip", "give the files a fixed time with touch, and a sorted list of them to TZ=UTC0 zip -X"],
  [
    "cpio",
    "give the files a fixed time with touch, and a sorted list of them to cpio --reproducible",
  ],
]);

/** Advice for the headers of a package, where the command that wrote them is not known. */
export function packageAdvice({ kind, field = "" }: Finding): FixProposal[] {
  const text = PACKAGE_ADVICE.get(field.split(" ")[0]!);
  return text && (kind === "archive-metadata" || kind === "member-order") ? [{ text }] : [];
}

export const archiveFixes: Proposer = (finding, context) => {
  const { command } = context;
  if (blames(finding, "stale-output")) {
    const text = command?.flavor === "ar" || finding.kind === "stale-member"
      ? "remove the archive before ar runs, since ar only adds and replaces members"
      : "remove the output before it is written";
    return [{ text, change: command && { removesOutput: true } }];
  }
  const advice = packageAdvice(finding);
  if (advice.length > 0) return advice;
  if (finding.kind !== "archive-metadata" || finding.field?.startsWith("rpm ")) return [];
  const text = "have ar write zeros for time, owner and mode: the modifier D, without U";
  if (command?.flavor === "ar") return [{ text, change: editing(command, withDeterministicMode) }];
  return runsMake(context) ? [{ text, change: appending("ARFLAGS=rcsD") }, { text }] : [{ text }];
};
