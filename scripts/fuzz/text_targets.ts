/** Damaged texts: response files, linker scripts, the config and saved reports. */
import { parseConfig } from "../../lib/cli/config/mod.ts";
import { renderHtml } from "../../lib/dashboard/mod.ts";
import { UserError } from "../../lib/errors.ts";
import { compareReports } from "../../lib/report/compare.ts";
import { mergeReports } from "../../lib/report/merge.ts";
import { parseReport } from "../../lib/report/mod.ts";
import { render } from "../../lib/report/render/mod.ts";
import * as toolchain from "../../lib/toolchain/mod.ts";
import { mutateJson, mutateText } from "./mutate.ts";
import { allowing, type Round } from "./round.ts";

const PROGRAMS = ["gcc", "clang-cl", "ld.lld", "lld-link", "ld64.lld", "wasm-ld", "ar", "ccache"];
const FORMATS = ["text", "json", "sarif", "junit", "markdown", "sha256sums", "in-toto"] as const;

/** Expands a response file that may include itself, and reads the command line that results. */
export function responseFileRound(path: string): Round {
  const original = Deno.readTextFileSync(path);
  return (random, saveInput) => {
    const outer = new TextEncoder().encode(saveInput(mutateText(random, original)));
    const inner = random.pick([
      outer,
      new TextEncoder().encode("e.o\r\n-z now"),
      Uint8Array.of(0xff, 0xfe, 0x61),
    ]);
    const read = (name: string) =>
      name === "words.rsp" ? outer : name === "words.inner" ? inner : undefined;
    allowing(UserError, () => {
      const style = random.pick(["gnu", "windows"] as const);
      const argv = toolchain.expandResponseFiles(
        [random.pick(PROGRAMS), "@words.rsp"],
        read,
        style,
      );
      const command = toolchain.parseCommand(argv);
      toolchain.linkerArguments(command);
      toolchain.findInputs(command, (name) => name.endsWith(".a") ? "archive" : "object");
    });
  };
}

/** Looks for the files that a linker script or a dependency file names. */
export function scriptRound(path: string): Round {
  const original = Deno.readTextFileSync(path);
  return (random, saveInput) => {
    const text = saveInput(mutateText(random, original));
    toolchain.includedFiles(text);
    toolchain.wordsOfScript(text);
    toolchain.scriptSearchFolders(text);
    toolchain.readDependencyFile(text);
  };
}

export function configRound(path: string): Round {
  const original = Deno.readTextFileSync(path);
  return (random, saveInput) => {
    const text = saveInput(random.pick([mutateText, mutateJson])(random, original));
    allowing(UserError, () => parseConfig(text));
  };
}

/** A report that passes its check must render in every format, compare and merge. */
export function reportRound(path: string): Round {
  const original = Deno.readTextFileSync(path);
  const intact = parseReport(original);
  return (random, saveInput) => {
    const text = saveInput(
      random.pick([mutateText, mutateJson, mutateJson, mutateJson])(random, original),
    );
    const report = allowing(UserError, () => parseReport(text));
    if (!report) return;
    for (const format of FORMATS) allowing(UserError, () => render(report, format));
    renderHtml(report);
    allowing(UserError, () => compareReports(intact, report));
    allowing(UserError, () => mergeReports([{ name: "damaged", report }]));
  };
}
