/** Which input sections a linker script singles out, where others of their kind go elsewhere. */
import { basename, join } from "node:path/posix";
import { type InputPattern, readScriptPatterns } from "../../../toolchain/script_patterns.ts";
import type { LinkEvidence } from "../../core/evidence.ts";
import type { InputSection } from "./placed.ts";
import { standardPart } from "./section_kinds.ts";

/** The values of an option that is written as `-Xvalue`, `-X value`, `--long=value` or `--long value`. */
function valuesOf(words: readonly string[], option: RegExp): string[] {
  return words.flatMap((word, at) =>
    option.test(word) ? word.replace(option, "") || words[at + 1] || [] : []
  );
}

export class ScriptPicks {
  readonly #scripts: InputPattern[][] = [];
  #isIncomplete = false;

  constructor(evidence: LinkEvidence) {
    const words = evidence.linkerArguments ?? [];
    const folders = valuesOf(words, /^(-L|--library-path=?)/);
    const scripts = new Set(
      valuesOf(words, /^(-T(?!text|data|bss|rodata-|ldata-)|--?(default-)?script=?|-dT)/),
    );
    for (const name of scripts) {
      const bytes = [name, ...folders.map((folder) => join(folder, name))].values()
        .map((path) => evidence.readInput(path)).find(Boolean);
      this.#isIncomplete ||= !bytes;
      const { patterns, included } = readScriptPatterns(new TextDecoder().decode(bytes));
      this.#scripts.push(patterns);
      for (const each of included) scripts.add(each);
    }
  }

  /**
   * `name` for a description such as `*(.rodata.cmd_*)`, and `file` for one such as `cmd_*.o(.rodata)`.
   * Where a script cannot be read, it may pick any section by its file.
   */
  of({ source, header: { name } }: InputSection): "name" | "file" | undefined {
    if (this.#scripts.length === 0) return undefined;
    const spellings = [source.spelled, basename(source.spelled), source.file.name]
      .map((each) => each.replace(/\((.*)\)$/, ":$1"));
    for (const patterns of this.#scripts) {
      const first = patterns.find(({ file, sections }) =>
        sections.some((each) => each.test(name)) &&
        (!file || spellings.some((each) => file.test(each)))
      );
      if (!first) continue;
      const usual = standardPart(name);
      const takesAll = first.sections.some((each) =>
        each.test(name) && (each.test(usual) || each.test(`${usual}.\0`))
      );
      if (!takesAll) return "name";
      if (first.file) return "file";
    }
    return this.#isIncomplete ? "file" : undefined;
  }
}
