/** Imports by meaning: which DLLs are loaded in which order, and what each slot is filled with. */
import { hex } from "../../binary/bytes.ts";
import { nameNumberer } from "../../binary/fields.ts";
import { IMPORT_DESCRIPTOR_SIZE, type ImportedLibrary, readImports } from "../../binary/pe/mod.ts";
import type { FormBuilder } from "../core/builder.ts";
import type { Owner, PeImage } from "./image.ts";
import type { PeLink } from "./link.ts";
import type { Table } from "./tables.ts";

const SLOT = 8;

/** The prefix of the key of a slot in the import address table. */
export const IMPORT_KEY = "import ";

/** The string that starts `skip` bytes after `rva`, with those bytes. */
export function textOwner(image: PeImage, rva: number, skip: number, key: string): Owner {
  const offset = image.offsetOf(rva);
  return { rva, size: image.view.stringEnd(offset + skip) + 1 - offset, key };
}

/** Adopts the import tables, and adds the order of the DLLs, in which they are initialized. */
export function readImportTables(link: PeLink, builder: FormBuilder): Table[] {
  const { image } = link;
  const libraries = readImports(image).filter(({ delayed }) => !delayed);
  if (libraries.length === 0) return [];
  const owners: Owner[] = [];
  const rows: string[] = [];
  const numbered = nameNumberer();
  for (const library of libraries) readLibrary(image, library, numbered, owners, rows);

  // dlltool ties each import to its library by a word that holds the descriptor's address.
  const descriptors = new Map(libraries.map(({ descriptor, name }) => [descriptor, name]));
  for (const { name, rva, size } of link.chunks) {
    const word = name === ".idata$7" && size === 4 ? image.read(rva, 4) : undefined;
    const library = word?.length === 4 ? descriptors.get(word.u32(0)) : undefined;
    if (library === undefined) continue;
    owners.push({ rva, size, key: `tie to ${library}` });
    rows.push(`tie to ${library}`);
  }
  const size = image.adopt(owners).reduce((sum, owner) => sum + owner.size, 0);

  const { descriptor: rva } = libraries[0]!;
  builder.addSequence(
    {
      key: "imported libraries",
      section: image.sectionAt(rva)!.name,
      size: 0,
      range: image.stored(rva, libraries.length * IMPORT_DESCRIPTOR_SIZE),
    },
    "libraries",
    libraries.map(({ name, descriptor }) => ({
      token: name,
      range: image.stored(descriptor, IMPORT_DESCRIPTOR_SIZE),
      describe: () => name,
    })),
  );
  return [{ key: "imports", rva, size, rows: () => rows }];
}

function readLibrary(
  image: PeImage,
  library: ImportedLibrary,
  numbered: (key: string) => string,
  owners: Owner[],
  rows: string[],
): void {
  const { descriptor, lookupTable, addressTable, imports } = library;
  const dll = numbered(library.name);
  const record = image.read(descriptor, IMPORT_DESCRIPTOR_SIZE);
  rows.push(`${dll} bound ${hex(record.u32(4))} forwarders ${hex(record.u32(8))}`);
  const slots = (rva: number, key: string): Owner[] => [
    { rva, size: SLOT, key },
    ...(lookupTable === addressTable
      ? []
      : [{ rva: rva - addressTable + lookupTable, size: SLOT, key: `lookup of ${key}` }]),
  ];
  owners.push(
    { rva: descriptor, size: IMPORT_DESCRIPTOR_SIZE, key: `descriptor of ${dll}` },
    textOwner(image, library.nameRva, 0, `name of ${dll}`),
  );

  const iat = image.directory("IAT");
  for (const { name, number, slot, nameRva } of imports) {
    const key = numbered(`${IMPORT_KEY}${dll}!${name ?? `#${number}`}`);
    owners.push(...slots(slot, key));
    if (nameRva !== undefined) owners.push(textOwner(image, nameRva, 2, `name of ${key}`));
    const [filled, lookup] = [slot, slot - addressTable + lookupTable].map((rva) =>
      image.read(rva, SLOT).big(0)
    );
    const expected = nameRva === undefined ? 1n << 63n | BigInt(number) : BigInt(nameRva);
    const remarks = [
      filled === expected && lookup === expected
        ? ""
        : ` holds ${hex(filled!)} and ${hex(lookup!)}`,
      iat && slot >= iat.rva && slot + SLOT <= iat.rva + iat.size
        ? ""
        : " outside the IAT directory",
    ];
    rows.push(`${key} hint ${number}${remarks.join("")}`);
  }
  const end = addressTable + imports.length * SLOT;
  owners.push(...slots(end, `end of ${dll}`));
  rows.push(`end of ${dll} ${hex(image.read(end, SLOT).big(0))}`);
}
