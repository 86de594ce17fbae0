/**
 * JSON with comments and trailing commas, read so that each value's line is known.
 *
 * A regular expression splits the text into tokens for a recursive descent parser. `JSON.parse`
 * decodes each string and number.
 */
import { UserError } from "../../errors.ts";
import { type JsonPath, pathText } from "../../report/json_schema.ts";

const MOST_NESTING = 32;
const GAP = /\s+|\/\/[^\r\n]*|\/\*[^]*?\*\//y;
const TOKEN = /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*"|[\w.+-]+|[^]/uy;

/** Where a list or an object stands in the text. */
export interface Container {
  /** The offset of its opening bracket. */
  open: number;
  /** The offset of its closing bracket. */
  close: number;
  /** Its last member, and whether a comma follows that. */
  last?: { start: number; end: number; hasComma: boolean };
}

/** A parsed JSON file that can name the line of any value in an error. */
export class JsonDocument {
  readonly value: unknown;
  readonly #text: string;
  readonly #offsets = new Map<string, number>();
  readonly #containers = new Map<string, Container>();
  /** Where the token before the current one ends. */
  #previousEnd = 0;
  /** The current token, which is empty at the end, and where it starts. */
  #token = "";
  #offset = 0;

  /** Throws a `UserError` that starts with `name` and the line. */
  constructor(text: string, readonly name: string) {
    this.#text = text;
    this.#advance();
    this.#offsets.set("[]", this.#offset);
    this.value = this.#value([]);
    if (this.#token !== "") throw this.#unexpected("the end of the file");
  }

  /** An error that names the line and the key at `path`, followed by `problem`. */
  errorAt(path: JsonPath, problem: string): UserError {
    const offset = this.#offsets.get(JSON.stringify(path)) ?? 0;
    return this.#error(`${pathText(path)} ${problem}`, offset);
  }

  /** Where the list or object at `path` stands, if there is one. */
  containerAt(path: JsonPath): Container | undefined {
    return this.#containers.get(JSON.stringify(path));
  }

  #error(problem: string, offset = this.#offset): UserError {
    const line = this.#text.slice(0, offset).split(/\r\n?|\n/).length;
    return new UserError(`${this.name}:${line}: ${problem}`);
  }

  #unexpected(wanted: string): UserError {
    if (this.#text.startsWith("/*", this.#offset)) return this.#error("a comment is not closed");
    if (this.#token === '"') return this.#error("a string is not closed on its line");
    const found = this.#token.slice(0, 40) || "the end of the file";
    const hint = /^['`“”‘’„]$/.test(found) ? '; strings take plain double quotes (")' : "";
    return this.#error(`expected ${wanted}, but found ${found}${hint}`);
  }

  #advance(): void {
    this.#offset += this.#token.length;
    this.#previousEnd = this.#offset;
    for (GAP.lastIndex = this.#offset; GAP.test(this.#text);) this.#offset = GAP.lastIndex;
    TOKEN.lastIndex = this.#offset;
    this.#token = TOKEN.exec(this.#text)?.[0] ?? "";
  }

  #take(token: string): boolean {
    if (this.#token !== token) return false;
    this.#advance();
    return true;
  }

  #scalar(wanted: string): unknown {
    try {
      const value: unknown = JSON.parse(this.#token);
      this.#advance();
      return value;
    } catch {
      if (!/^".+"$/s.test(this.#token)) throw this.#unexpected(wanted);
      throw this.#error("a string has a raw tab or an unknown escape; write a backslash as \\\\");
    }
  }

  /** Reads members up to `closer`. `keyOf` consumes whatever stands before a member's value. */
  #members(
    path: JsonPath,
    closer: string,
    keyOf: (index: number) => string | number,
  ): [string | number, unknown][] {
    if (path.length >= MOST_NESTING) throw this.#error(`nesting is limited to ${MOST_NESTING}`);
    const members: [string | number, unknown][] = [];
    const open = this.#previousEnd - 1;
    let last: Container["last"];
    while (!this.#take(closer)) {
      const start = this.#offset;
      const key = keyOf(members.length);
      const inner = [...path, key];
      const id = JSON.stringify(inner);
      if (this.#offsets.has(id)) throw this.#error(`${pathText(inner)} is given twice`, start);
      this.#offsets.set(id, start);
      members.push([key, this.#value(inner)]);
      last = { start, end: this.#previousEnd, hasComma: this.#token === "," };
      if (this.#take(",") || this.#token === closer) continue;
      throw this.#unexpected(`"," or "${closer}" after ${pathText(inner)}`);
    }
    this.#containers.set(JSON.stringify(path), { open, close: this.#previousEnd - 1, last });
    return members;
  }

  #key(): string {
    const wanted = "a key in double quotes";
    if (!this.#token.startsWith('"')) throw this.#unexpected(wanted);
    const key = this.#scalar(wanted) as string;
    if (!this.#take(":")) throw this.#unexpected(`":" after "${key}"`);
    return key;
  }

  #value(path: JsonPath): unknown {
    if (this.#take("[")) return this.#members(path, "]", (i) => i).map(([, value]) => value);
    if (this.#take("{")) return Object.fromEntries(this.#members(path, "}", () => this.#key()));
    return this.#scalar(path.length > 0 ? `a value for ${pathText(path)}` : '"{"');
  }
}
