/** `.debug_abbrev`: the shapes of the entries in a unit. */
import { type ByteView, Cursor } from "../bytes.ts";
import { checkLimit } from "../limits.ts";
import { FORM_IMPLICIT_CONST } from "./forms.ts";

/** Some forms take no bytes, so without a limit a small file could cause endless work. */
const MOST_ATTRIBUTES = 256;

export interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  attributes: { name: number; form: number; constant: number }[];
}

/** A table that is read only as far as the codes that are asked for. */
export class AbbreviationTable {
  readonly #cursor: Cursor;
  readonly #known = new Map<number, Abbreviation>();
  #finished = false;

  constructor(section: ByteView, offset: number) {
    this.#cursor = new Cursor(section, offset);
  }

  get(code: number): Abbreviation | undefined {
    while (!this.#finished && !this.#known.has(code)) this.#readNext();
    return this.#known.get(code);
  }

  #readNext(): void {
    const cursor = this.#cursor;
    const code = cursor.uleb();
    this.#finished = code === 0;
    if (this.#finished) return;
    const entry: Abbreviation = {
      tag: cursor.uleb(),
      hasChildren: cursor.u8() > 0,
      attributes: [],
    };
    for (;;) {
      const [name, form] = [cursor.uleb(), cursor.uleb()];
      if (name === 0 && form === 0) break;
      const constant = form === FORM_IMPLICIT_CONST ? cursor.sleb() : 0;
      entry.attributes.push({ name, form, constant });
      checkLimit("attributes of one DWARF entry", entry.attributes.length, MOST_ATTRIBUTES);
    }
    this.#known.set(code, entry);
  }
}
