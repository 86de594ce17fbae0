/** The header of compiled Python (PEP 552). The marshalled code that follows is its one body. */
import { ByteView } from "../binary/bytes.ts";
import { type Content, hasSignature } from "./content.ts";
import { rolesBy } from "./fields.ts";
import type { Fields, Listing } from "./model.ts";

const roleOf = rolesBy({ time: /mtime$/, size: /source (size|hash)$/ });

/** The header grew in Python 3.3 and 3.7. 0 if `head` is not that of a .pyc file. */
function headerSize(head: Uint8Array): number {
  if (!hasSignature(head, "\r\n", 2)) return 0;
  const magic = head[0]! | head[1]! << 8;
  const isPython2 = magic >= 62011 && magic <= 62211;
  if (!isPython2 && (magic < 3000 || magic >= 4000)) return 0;
  const size = isPython2 || magic < 3210 ? 8 : magic < 3392 ? 12 : 16;
  // A code object has the type `c`, with or without the flag for references.
  return ((head[size] ?? 0) & 0x7f) === 0x63 ? size : 0;
}

export function isPyc(head: Uint8Array): boolean {
  return headerSize(head) > 0;
}

export function readPyc(content: Content): Listing {
  const view = new ByteView(content.read(0, 17));
  const offset = headerSize(view.bytes);
  const flags = offset === 16 ? view.u32(4) : 0;
  const fields: Fields = { "header magic": `${view.u16(0)}`, "header flags": `${flags}` };
  if (flags & 1) fields["header source hash"] = view.slice(8, 8).toHex();
  else {
    fields["header source mtime"] = `${view.u32(offset === 16 ? 8 : 4)}`;
    if (offset > 8) fields["header source size"] = `${view.u32(offset - 4)}`;
  }
  const entries = [{ name: "", offset, size: content.size() - offset }];
  return { format: "pyc", content, entries, fields, roleOf, gaps: [] };
}
