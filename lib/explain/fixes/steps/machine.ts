/** Fixes for a step that follows the locale, the zone or the order of a folder, or names the machine. */
import { blames, type FixProposal, type GuiltyStep } from "../proposal.ts";
import { variableAdvice } from "./build_terms.ts";
import { hasWord, programOf, respelling, type StepProposer } from "./step.ts";

/** How each program gets the files of a folder in order. */
const SORTED = new Map([
  ["find", "sort what find prints: find ... | LC_ALL=C sort"],
  ["ls", "let ls sort, without -U or -f, and with LC_ALL=C"],
  ["make", "sort the list of files: $(sort $(wildcard ...))"],
  ["python", "put sorted() around os.listdir, glob and Path.iterdir, and sort what os.walk yields"],
  ["perl", "sort what readdir and File::Find return"],
  ["ruby", "sort what Dir.entries and Dir.children return"],
  ["node", "sort what readdir returns"],
  ["cmake", "follow file(GLOB ...) with list(SORT ...)"],
]);

function pinning(step: GuiltyStep, purpose: string, name: string, value: string): FixProposal[] {
  if (step.environment[name] === value) return [];
  const text = `${purpose}: ${variableAdvice(step, name, value)}`;
  return [{ text, change: { variables: { [name]: value } } }];
}

function forName(step: GuiltyStep, what: string): FixProposal[] {
  const program = programOf(step);
  if (program === "uname" && hasWord(step, /^(-\w*[arv]|--all|--kernel-[rv])/)) {
    const change = respelling(step, [step.argv[0]!, "-sm"]);
    return [{ text: "record only the system and the architecture: uname -sm", change }];
  }
  const text = /^(uname|hostname|whoami|id|logname)$/.test(program)
    ? `leave ${what} out, or write a fixed text in place of what ${program} prints`
    : `have this step leave ${what} out, or pass it a fixed one`;
  return [{ text }];
}

export const machineFixes: StepProposer = (finding, { step }) => {
  const program = programOf(step);
  if (blames(finding, "locale")) {
    const purpose = /^(sort|ls|(a|ba|da|k|z)?sh)$/.test(program)
      ? "sort by bytes"
      : "fix the locale";
    const text = `${purpose}: ${variableAdvice(step, "LC_ALL", "C")}`;
    return [
      { text, change: { variables: { LC_ALL: "C" } } },
      {
        text: "build with LC_ALL, LANG and LANGUAGE set to C",
        change: { variables: { LC_ALL: "C", LANG: "C", LANGUAGE: "C" } },
      },
    ];
  }
  if (blames(finding, "timezone")) return pinning(step, "write times in UTC", "TZ", "UTC0");
  if (blames(finding, "readdir")) {
    const text = SORTED.get(program) ?? `give ${program} a sorted list of files, not a folder`;
    const sorting = step.argv.filter((word) => !/^-[Uf]$/.test(word));
    const canTry = program === "ls" && sorting.length < step.argv.length;
    return [{ text, change: canTry ? respelling(step, sorting) : undefined }];
  }
  if (blames(finding, "kernel")) return forName(step, "the kernel's release");
  if (blames(finding, "hostname")) return forName(step, "the host's name");
  return blames(finding, "user") ? forName(step, "the user's name or id") : [];
};
