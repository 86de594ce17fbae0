/** Finds the simple commands of a shell script, also those in substitutions and here-documents. */
import { resolve } from "node:path/posix";
import type { Location, Query } from "./model.ts";
import { agreedLocation, ANY, bestMatches, type Candidate } from "./template.ts";

const KEYWORD = /^(if|then|elif|else|while|until|do|!|\{|time|exec|command|eval)$/;
const MAX_DEPTH = 50;

/** Marks the name of a variable in a word, until all assignments are known. */
const NAME = "\x01";

class ScriptScanner {
  readonly commands: { words: string[]; offset: number }[] = [];
  readonly assignments = new Map<string, string[]>();
  #at = 0;
  #depth = 0;
  #documents: { end: string; expands: boolean }[] = [];

  constructor(readonly text: string) {
    this.#list("");
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text);
    if (found) this.#at += found[0].length;
    return found;
  }

  /** Reads commands up to `closer`, or to the end. */
  #list(closer: string): void {
    let [words, offset, open]: [string[], number, number] = [[], 0, 0];
    const finish = () => {
      if (words.length > 0) this.commands.push({ words, offset });
      words = [];
    };
    while (this.#at < this.text.length) {
      if (this.#take(/[ \t\r]+|\\\n|#.*/y)) continue;
      if (open === 0 && this.text[this.#at] === closer) break;
      const document = this.#take(/<<-?[ \t]*(['"\\]?)([\w.-]+)['"]?/y);
      if (document) this.#documents.push({ end: document[2]!, expands: !document[1] });
      else if (this.#take(/\d*[<>]+[&|]?[ \t]*/y)) this.#word(closer);
      else if (this.#take(/[\n;&|()]/y)) {
        finish();
        const separator = this.text[this.#at - 1];
        open = Math.max(0, open + Number(separator === "(") - Number(separator === ")"));
        if (separator === "\n") this.#readDocuments();
      } else {
        if (words.length === 0) offset = this.#at;
        const word = this.#word(closer);
        const [, name, value] = words.length === 0 && /^(\w+)=(.*)$/s.exec(word) || [];
        if (name) this.assignments.getOrInsert(name, []).push(value!);
        else if (words.length > 0 || !KEYWORD.test(word)) words.push(word);
      }
    }
    finish();
    this.#at++;
  }

  #readDocuments(): void {
    for (const { end, expands } of this.#documents.splice(0)) {
      while (this.#at < this.text.length) {
        const start = this.#at;
        if (this.#take(/[^\n]*\n?/y)![0].trim() === end) break;
        if (!expands) continue;
        this.#at = start;
        this.#quoted("\n");
      }
    }
  }

  /** Reads a substitution or a variable, if one starts here. */
  #expansion(): string | undefined {
    if (this.#take(/\$\(\(.*?\)\)/y)) return ANY;
    const opener = this.#depth < MAX_DEPTH && this.#take(/\$\(|`/y);
    if (opener) {
      this.#depth++;
      this.#list(opener[0] === "`" ? "`" : ")");
      this.#depth--;
      return ANY;
    }
    const variable = this.#take(/\$([A-Za-z_]\w*)|\$\{(\w+)\}/y);
    if (variable) return NAME + (variable[1] ?? variable[2]) + NAME;
    return this.#take(/\$\{[^}`(]*\}|\$[\d@*#?$!]/y) ? ANY : undefined;
  }

  #quoted(closer: string): string {
    let text = "";
    while (this.#at < this.text.length && this.text[this.#at] !== closer) {
      text += this.#expansion() ?? this.#take(/\\?./sy)![0];
    }
    this.#at++;
    return text;
  }

  #word(closer: string): string {
    let word = "";
    while (this.#at < this.text.length) {
      const next = this.text[this.#at]!;
      if (/[ \t\r\n;&|()<>]/.test(next) || next === closer) break;
      if (this.#take(/"/y)) word += this.#quoted('"');
      else if (this.#take(/[*?~]/y)) word += ANY;
      else word += this.#expansion() ?? this.#take(/'[^']*'|\\?./sy)![0];
    }
    return word;
  }
}

/** The commands in `text`, which is the file at `path` from its line `first` on. */
export function commandsOfScript(
  text: string,
  path: string,
  environment: Readonly<Record<string, string>> = {},
  first = 1,
): Candidate[] {
  const { commands, assignments } = new ScriptScanner(text);
  // Only a program's name is looked up. Loops and `read` may set the variables of its arguments.
  const valueOf = (name: string) => {
    const values = assignments.get(name) ?? [environment[name] ?? ANY];
    return values.length === 1 && !values[0]!.includes(NAME) ? values[0]! : ANY;
  };
  let [line, counted] = [first, 0];
  return commands.sort((a, b) => a.offset - b.offset).map(({ words, offset }) => {
    for (; counted < offset; counted++) if (text[counted] === "\n") line++;
    const spelled = words.map((word, index) =>
      word.split(NAME).map((part, at) => at % 2 === 0 ? part : index === 0 ? valueOf(part) : ANY)
        .join("")
    );
    return { path, line, template: spelled.join(" ") };
  });
}

/** Where the script at `path`, or one that it reads with `.`, has the command. */
export function locateInScript(path: string, { runner, spellings, readFile }: Query): Location {
  const commandsOf = (file: string) =>
    commandsOfScript(readFile(file) ?? "", file, runner.environment);
  const own = commandsOf(path);
  const sourced = own.flatMap(({ template }) => {
    const name = /^(?:\.|source) (\S+)/.exec(template)?.[1];
    if (!name) return [];
    if (!name.includes(ANY)) return [resolve(runner.directory, name)];
    const end = name.split(ANY).at(-1)!;
    return end ? (runner.reads ?? []).map((file) => file.path).filter((p) => p.endsWith(end)) : [];
  });
  const all = [...own, ...[...new Set(sourced)].flatMap(commandsOf)];
  return agreedLocation(bestMatches(all, spellings.at(-1)!)) ?? { path };
}
