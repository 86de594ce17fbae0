/** Fixes for a step that is GNU tar. */
import type { Finding } from "../../finding.ts";
import { blames, type FixProposal, type GuiltyStep } from "../proposal.ts";
import { hasWord, rewriting, type StepContext, type StepProposer } from "./step.ts";

const PAX = "--pax-option=exthdr.name=%d/PaxHeaders/%f,delete=atime,delete=ctime";

/** A proposal to give `options` to each tar that is asked to write an archive as `step` is. */
function adding(step: GuiltyStep, purpose: string, ...options: string[]): FixProposal {
  const words = step.argv.slice(1);
  const isMode = (word: string, at: number) =>
    /^(-[A-Za-z]*[cru]|--(create|append|update)$)/.test(word) || (at === 0 && /^[^-]/.test(word));
  const having = words.filter(isMode).slice(0, 1);
  // The last of two like options counts, and the letters of the old style must stay first.
  const isGiven = (option: string) => words.some((word) => word.startsWith(option.split("=")[0]!));
  const goesFirst = words.includes("--") || (words[0]?.startsWith("-") && !options.some(isGiven));
  return {
    text: `${purpose}: tar ${options.join(" ")}`,
    change: rewriting(step, { having, [goesFirst ? "prepend" : "append"]: options }),
  };
}

function forTimes({ step, epoch }: StepContext): FixProposal[] {
  const purpose = "give the members a fixed time, such as that of the last commit";
  const option = `--mtime=@${step.environment.SOURCE_DATE_EPOCH ?? epoch}`;
  const isPax = hasWord(step, /^(--posix|(--format=|-H)?(pax|posix))$/);
  return [adding(step, purpose, option, ...isPax ? [PAX] : [])];
}

function forHeader(finding: Finding, context: StepContext): FixProposal[] {
  const { step } = context;
  const field = finding.field ?? "";
  if (/^gzip /.test(field)) {
    const text = "have tar run gzip -n: -I 'gzip -n' in place of -z";
    return [{ text, change: rewriting({ argv: ["gzip"] }, { prepend: ["-n"] }) }];
  }
  if (/[ac]time$/.test(field)) return [adding(step, "leave access and change times out", PAX)];
  if (/time$/.test(field)) return forTimes(context);
  if (/[ug](id|name)$/.test(field)) {
    return [adding(step, "write a fixed owner", "--owner=0", "--group=0", "--numeric-owner")];
  }
  if (/mode$/.test(field)) return [adding(step, "write fixed modes", "--mode=u+rw,go=rX")];
  if (/xattr|acl|selinux/i.test(field)) {
    return [adding(step, "leave attributes out", "--no-xattrs", "--no-acls", "--no-selinux")];
  }
  return [adding(step, "give extended headers fixed names", PAX)];
}

export const tarFixes: StepProposer = (finding, context) => {
  if (finding.kind === "member-order" && blames(finding, "readdir")) {
    return [adding(context.step, "sort the members", "--sort=name")];
  }
  return finding.kind === "archive-metadata" ? forHeader(finding, context) : [];
};
