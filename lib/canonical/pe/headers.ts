/** The headers: what they declare is kept, and what follows from the layout is checked against it. */
import { hex } from "../../binary/bytes.ts";
import { sha256 } from "../../binary/digest.ts";
import {
  type CoffSection,
  DIRECTORIES,
  type DirectoryName,
  fileHeaderFields,
  SECTION,
  SECTION_HEADER_SIZE,
} from "../../binary/pe/mod.ts";
import type { PeImage } from "./image.ts";
import type { Locate, Table } from "./tables.ts";

/** The directories whose content is read by meaning, starting from their address. */
const READ: readonly DirectoryName[] = [
  "Export",
  "Import",
  "Resource",
  "Exception",
  "BaseRelocation",
  "Debug",
  "IAT",
];
const SLASH = 0x2f;
const DERIVED = "a total in the header does not follow from the sections";

/** Claims the headers, up to the end of the section table. */
export function readHeaders(image: PeImage): Table[] {
  const { view, optionalHeader, directoryTable } = image;
  const sectionTable = {
    offset: optionalHeader.offset + optionalHeader.size,
    size: image.sections.length * SECTION_HEADER_SIZE,
  };
  const range = { offset: 0, size: directoryTable.offset + directoryTable.size };
  image.claim(range);
  image.claim(sectionTable);
  const fields = fileHeaderFields(image);
  const valueOf = (name: string) =>
    Number(fields.find((field) => field.name === `optional header ${name}`)!.value);
  const declared = (locate: Locate) => [
    `DOS header and stub ${sha256(view.slice(0, image.headerOffset))}`,
    ...fields.filter(({ role }) => role === "other").map(({ name, value }) => `${name} ${value}`),
    `symbols ${image.view.u32(image.headerOffset + 12) > 0 ? "listed" : "stripped"}`,
    `entry point ${locate(valueOf("AddressOfEntryPoint"))}`,
    ...DIRECTORIES.slice(0, directoryTable.size / 8).flatMap((name, i) => {
      const directory = image.directory(name);
      if (!directory) {
        return view.big(directoryTable.offset + i * 8) ? [`empty ${name} directory`] : [];
      }
      if (READ.includes(name)) return [`${name} directory`];
      const place = name === "Certificate" ? "after the sections" : locate(directory.rva);
      return [`${name} directory of ${directory.size} bytes at ${place}`];
    }),
  ];
  return [
    { key: "header", size: range.size, range, rows: declared },
    {
      key: "section table",
      size: sectionTable.size,
      range: sectionTable,
      rows: () => image.sections.map((section) => sectionRow(image, section)),
    },
    {
      key: "header totals",
      size: 0,
      range,
      doubt: DERIVED,
      rows: () => wrongTotals(image, valueOf),
    },
  ];
}

function sectionRow(
  { view }: PeImage,
  { name, characteristics, headerOffset, size }: CoffSection,
): string {
  // A long name is stored as its place in the string table.
  const spelled = view.u8(headerOffset) === SLASH ? "" : view.slice(headerOffset, 8).toHex();
  const isHalfStored = size === 0 && view.u32(headerOffset + 16) !== 0;
  const unused = view.slice(headerOffset + 24, 12).toHex();
  return `${name} ${hex(characteristics)} ${spelled} ${unused}${
    isHalfStored ? " has no data" : ""
  }`;
}

/** A row for each total that is not what the sections give, saying by how much it is off. */
function wrongTotals(image: PeImage, valueOf: (name: string) => number): string[] {
  const { sections, optionalHeader } = image;
  const roundUp = (value: number, name: string) => Math.ceil(value / valueOf(name)) * valueOf(name);
  const having = (flag: number) => sections.filter(({ characteristics }) => characteristics & flag);
  const sum = (flag: number) => having(flag).reduce((sum, { size }) => sum + size, 0);
  const tableEnd = optionalHeader.offset + optionalHeader.size +
    sections.length * SECTION_HEADER_SIZE;
  const expected = {
    SizeOfCode: sum(SECTION.CODE),
    BaseOfCode: having(SECTION.CODE)[0]?.rva ?? 0,
    SizeOfImage: roundUp(image.end, "SectionAlignment"),
    SizeOfHeaders: roundUp(tableEnd, "FileAlignment"),
    CheckSum: valueOf("CheckSum") && checksum(image, valueOf("CheckSum")),
  };
  return Object.entries(expected).filter(([name, value]) => valueOf(name) !== value)
    .map(([name, value]) => `${name} is off by ${valueOf(name) - value}`);
}

/** The sum of the file's 16-bit words other than `stored`, with end-around carry, plus its size. */
function checksum({ bytes }: PeImage, stored: number): number {
  let sum = -(stored & 0xffff) - (stored >>> 16);
  for (let at = 0; at < bytes.length; at += 2) sum += bytes[at]! + 256 * (bytes[at + 1] ?? 0);
  return (sum - 1) % 0xffff + 1 + bytes.length;
}
