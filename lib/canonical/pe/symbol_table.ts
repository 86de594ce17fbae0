/**
 * The COFF symbol table that MinGW's linkers leave in an image. A symbol's value is replaced by
 * the place that it names. Many symbols sit on a boundary, so the inputs say whose they are.
 */
import { hex } from "../../binary/bytes.ts";
import { type CoffSymbol, STORAGE, weakDefault } from "../../binary/pe/mod.ts";
import { append } from "../maps.ts";
import { type PeImage, tokenIn } from "./image.ts";
import { isAtom, type PeLink } from "./link.ts";
import type { Chunk } from "./chunk.ts";
import type { Table } from "./tables.ts";

const DOUBT = "the symbol table is not loaded, so the program may still be the same";

/** Claims the table and the names that it uses. */
export function readSymbolTable(link: PeLink): Table {
  const { image, symbols } = link;
  const { symbolTable: range, stringTable } = image;
  image.claim(range);
  image.claim({ offset: stringTable.offset, size: Math.min(4, stringTable.size) });
  for (const { offset, size } of image.strings.ranges()) {
    image.claim({ offset: stringTable.offset + offset, size });
  }
  const names = new Map(symbols.map(({ index, name }) => [index, name]));
  return {
    key: "symbol table",
    size: range.size + stringTable.size,
    range,
    doubt: DOUBT,
    rows: () => {
      const placeOf = symbols.length > 0 ? placeFinder(link) : () => "";
      return symbols.map((symbol) => {
        // GNU ld numbers the places that the run-time relocator patches, in link order.
        const name = symbol.name.replace(/^__fu\d+_/, "__fu_");
        const traits = `class ${symbol.storageClass} type ${hex(symbol.type)}`;
        if (symbol.storageClass === STORAGE.FILE) return `${name} ${traits} ${symbol.section}`;
        return `${name} ${traits} ${placeOf(symbol)} ${auxiliary(image, symbol, names)}`.trimEnd();
      });
    },
  };
}

function auxiliary(image: PeImage, symbol: CoffSymbol, names: ReadonlyMap<number, string>): string {
  const bytes = image.view.slice(
    symbol.offset + image.symbolSize,
    symbol.auxCount * image.symbolSize,
  );
  const fallback = weakDefault(image, symbol);
  if (fallback !== undefined) return `or ${names.get(fallback)} ${bytes.subarray(4).toHex()}`;
  // GCC gives the first function of each object a record of zeros.
  return bytes.some((byte) => byte !== 0) ? bytes.toHex() : "";
}

function placeFinder({ image, chunks, linkerSymbols }: PeLink): (symbol: CoffSymbol) => string {
  const expected = new Map<string, Chunk[]>();
  for (const chunk of chunks) {
    const symbols = chunk.origin?.section.symbols ?? [{ name: chunk.name, value: 0 }];
    for (const { name, value } of symbols) append(expected, `${chunk.rva + value} ${name}`, chunk);
  }
  return (symbol) => {
    const section = image.sections[symbol.section - 1];
    if (!section) return `section ${symbol.section} value ${hex(symbol.value)}`;
    const rva = section.rva + symbol.value;
    const made = linkerSymbols.get(symbol.name);
    if (made?.rva === rva) return made.key;
    const chunk = expected.get(`${rva} ${symbol.name}`)?.shift();
    if (chunk && symbol.name === chunk.name && !isAtom(chunk)) return `in ${section.name}`;
    if (chunk && (isAtom(chunk) || chunk.size === 0)) return tokenIn(chunk, rva);
    return image.locate(rva) ?? `${section.name}+${hex(symbol.value)}`;
  };
}
