/** Fixes for a step that writes an archive, a package or a compressed file. */
import { fileName } from "../../../toolchain/mod.ts";
import type { Finding } from "../../finding.ts";
import { packageAdvice } from "../archives.ts";
import { blames, type CommandChange, type FixProposal } from "../proposal.ts";
import { variableAdvice } from "./build_terms.ts";
import {
  hasWord,
  programOf,
  respelling,
  rewriting,
  type StepContext,
  type StepProposer,
} from "./step.ts";
import { tarFixes } from "./tar.ts";
import { touchAdvice, zipFixes } from "./zip.ts";

function hasField(finding: Finding, pattern: RegExp): boolean {
  return [finding, ...finding.sites ?? []].some(({ field = "" }) => pattern.test(field));
}

const gzipFixes: StepProposer = (finding, { step }) => {
  if (!hasField(finding, /^gzip .*(mtime|name)$/)) return [];
  const keepsName = hasWord(step, /^(-\w*N|--name$)/);
  const change = rewriting(step, keepsName ? { append: ["-n"] } : { prepend: ["-n"] });
  const command = `${programOf(step)} -n`;
  const text = step.callers.slice(0, 2).some((caller) => /^g?tar$/.test(programOf(caller)))
    ? `have tar run ${command}: -I '${command}' in place of -z`
    : `keep the time and the name out of the header: ${command}`;
  return [{ text, change }];
};

const cpioFixes: StepProposer = (finding, { step, epoch }) => {
  const mode = step.argv.find((word) => /^(-\w*o|--create$)/.test(word));
  if (!mode || finding.kind !== "archive-metadata") return [];
  const having = [mode];
  // Inode numbers differ in every copy of a tree, so no other fix shows without this option.
  const prepend = hasWord(step, /^--reproducible$/) ? [] : ["--reproducible"];
  const also = prepend.length > 0 ? "; also add --reproducible" : "";
  if (hasField(finding, /time$/)) {
    const change = rewriting(step, { having, prepend }, {
      having,
      touch: { paths: ["."], seconds: epoch },
    });
    return [{ text: touchAdvice(["."], epoch) + also, change }];
  }
  if (hasField(finding, /[ug]id$/)) {
    const change = rewriting(step, { having, prepend }, { having, append: ["--owner=+0:+0"] });
    return [{ text: `have cpio write a fixed owner: --owner=+0:+0${also}`, change }];
  }
  if (hasField(finding, /mode$/)) return [];
  const text = "keep inode and device numbers out of the archive: cpio --reproducible";
  return [{ text, change: rewriting(step, { having, prepend }) }];
};

/** The variables and options of a packager that runs tar, cpio or a compressor for itself. */
function packagerFixes(finding: Finding, context: StepContext, name: string): FixProposal[] {
  const { step, epoch } = context;
  const adding = (...prepend: string[]): CommandChange => rewriting({ argv: [name] }, { prepend });
  const defining = (...macros: string[]) => adding(...macros.flatMap((m) => ["--define", m]));
  const isRpm = name === "rpmbuild";
  if (finding.kind === "archive-metadata" && blames(finding, "clock", "input-metadata", "rerun")) {
    const variables = { SOURCE_DATE_EPOCH: step.environment.SOURCE_DATE_EPOCH ?? String(epoch) };
    const text = "set SOURCE_DATE_EPOCH, for instance to the time of the last commit";
    if (!isRpm) return [{ text, change: { variables } }];
    const macros = ["use_source_date_epoch_as_buildtime 1", "clamp_mtime_to_source_date_epoch 1"];
    return [{
      text: `${text}, and add to the spec file: ${macros.map((m) => `%global ${m}`).join(" and ")}`,
      change: { variables, ...defining(...macros) },
    }];
  }
  if (isRpm && blames(finding, "hostname")) {
    const text = "name a fixed build host: --define '_buildhost reproducible'";
    return [{ text, change: defining("_buildhost reproducible") }];
  }
  if (isRpm || !blames(finding, "user")) return [];
  const text = "have dpkg-deb write a fixed owner: --root-owner-group";
  return [{ text, change: adding("--root-owner-group") }];
}

/** xz writes other blocks with one thread than with several, and zstd with --single-thread. */
const threadFixes: StepProposer = (finding, { step }) => {
  if (finding.kind !== "compression" || !blames(finding, "threads")) return [];
  const program = /^(xz|zstd) /.exec(finding.field ?? "")?.[1];
  if (!program) return [];
  const counts = step.argv.filter((word) => /^(-T|--threads=)\d+$/.test(word));
  const replace = Object.fromEntries(counts.map((word) => [word, []]));
  const change = rewriting({ argv: [program] }, { replace, append: ["-T1"] });
  const text = /^g?tar$/.test(programOf(step))
    ? `fix the number of threads: ${variableAdvice(step, "XZ_OPT", "-T1")}`
    : `give ${program} a fixed number of threads, such as -T1`;
  return [{ text, change }];
};

/** Only the long options of jar go together with `--date`. */
const jarFixes: StepProposer = (finding, { step, epoch }) => {
  if (!hasField(finding, /time$/) || hasWord(step, /^--date\b/)) return [];
  const date = `--date=${new Date(epoch * 1000).toISOString().replace(".000", "")}`;
  const text =
    `give the members a fixed time, such as that of the last commit: jar --create ${date}`;
  const [program = "", mode = "", ...rest] = step.argv;
  if (/^-?cv?f$/.test(mode)) {
    return [{ text, change: respelling(step, [program, "--create", date, "--file", ...rest]) }];
  }
  return [{
    text,
    change: /^(-c|--)/.test(mode) ? rewriting(step, { prepend: [date] }) : undefined,
  }];
};

const BY_PROGRAM = new Map<string, StepProposer>([
  ["tar", tarFixes],
  ["gtar", tarFixes],
  ["zip", zipFixes],
  ["jar", jarFixes],
  ["cpio", cpioFixes],
  ["gzip", gzipFixes],
  ["pigz", gzipFixes],
]);

export const archiverFixes: StepProposer = (finding, context) => {
  const { step } = context;
  // What a spec file's scripts run is the user's own, but the tar of dpkg-deb is not.
  const packager = [step, ...step.callers.slice(0, 1)].map(({ argv }) => fileName(argv[0] ?? ""))
    .find((name, at) => name === "dpkg-deb" || (name === "rpmbuild" && at === 0));
  if (packager) return packagerFixes(finding, context, packager);
  const threads = threadFixes(finding, context);
  if (threads.length > 0) return threads;
  if (/^(a|ba|da|k|z)?sh$/.test(programOf(step))) return packageAdvice(finding);
  return BY_PROGRAM.get(programOf(step))?.(finding, context) ?? [];
};
