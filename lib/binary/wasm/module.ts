/** The sections of a WebAssembly module: each is an id, a size and a payload. */
import { ByteView, Cursor, decodeName, FormatError } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Range } from "../model.ts";

const MAGIC = 0x6d736100;
const SECTION_NAMES =
  "CUSTOM TYPE IMPORT FUNCTION TABLE MEMORY GLOBAL EXPORT START ELEM CODE DATA DATACOUNT TAG"
    .split(" ");

/** `offset` and `size` give the payload, which in a custom section follows the name. */
export interface WasmSection extends Range {
  /** Upper case for a standard section, as in `CODE`. */
  name: string;
  custom: boolean;
  /** Where its id is. */
  headerOffset: number;
}

/** Whether `bytes` start like a WebAssembly module. */
export function isWasm(bytes: Uint8Array): boolean {
  const view = new ByteView(bytes);
  return view.has(0, 8) && view.u32(0) === MAGIC;
}

/** A name: its length, then UTF-8. */
export function readName(cursor: Cursor): string {
  return decodeName(cursor.bytes(cursor.uleb()));
}

/** A count, then that many items. Each item must take at least one byte. */
export function readVector<T>(cursor: Cursor, readItem: (index: number) => T): T[] {
  const count = cursor.uleb();
  checkLimit(`entries of ${cursor.view.label}`, count, LIMITS.symbols);
  cursor.view.require(cursor.offset, count);
  return Array.from({ length: count }, (_, index) => readItem(index));
}

/** The subsections of `name` and `linking`: each is an id, a size and a payload. */
export function* subsections(cursor: Cursor): Iterable<[id: number, payload: Cursor]> {
  while (!cursor.done) {
    const id = cursor.u8();
    const size = cursor.uleb();
    yield [id, new Cursor(cursor.view.view(cursor.skip(size), size))];
  }
}

/** One module. The constructor throws `FormatError` if its list of sections is damaged. */
export class WasmModule {
  readonly view: ByteView;
  readonly sections: WasmSection[] = [];

  constructor(bytes: Uint8Array) {
    this.view = new ByteView(bytes);
    const cursor = new Cursor(this.view, 4);
    const version = cursor.uint(4);
    if (version !== 1) {
      throw new FormatError(`Cannot read WebAssembly version ${version}: it is no core module`);
    }
    while (!cursor.done) {
      checkLimit("sections", this.sections.length + 1, LIMITS.sections);
      const headerOffset = cursor.offset;
      const id = cursor.u8();
      const size = cursor.uleb();
      const start = cursor.skip(size);
      const payload = new Cursor(this.view.view(start, size, "the section"));
      const name = id === 0 ? readName(payload) : SECTION_NAMES[id] ?? `SECTION ${id}`;
      const range = { offset: start + payload.offset, size: size - payload.offset };
      this.sections.push({ name, custom: id === 0, headerOffset, ...range });
    }
  }

  /** The position of the first section of this name; -1 if there is none. */
  indexOf(name: string): number {
    const custom = !SECTION_NAMES.includes(name);
    return this.sections.findIndex((section) => section.name === name && section.custom === custom);
  }

  /** A cursor at the start of the payload of `section`. */
  payload({ name, offset, size }: WasmSection): Cursor {
    return new Cursor(this.view.view(offset, size, `the ${name} section`));
  }

  /** The items of a section that is one vector; none if there is no such section. */
  items<T>(name: string, readItem: (cursor: Cursor, index: number) => T): T[] {
    const section = this.sections[this.indexOf(name)];
    if (!section) return [];
    const cursor = this.payload(section);
    return readVector(cursor, (index) => readItem(cursor, index));
  }
}
