/** What the readers of the linker's own tables have in common. */
import { hex } from "../../binary/bytes.ts";
import type { Range } from "../../binary/model.ts";
import type { FormBuilder } from "../core/builder.ts";
import type { PeImage } from "./image.ts";

const NO_OWNER = "a table points to something that the linker made and that is not read";

/** Turns an RVA into its token. */
export type Locate = (rva: number) => string;

/**
 * A table whose bytes are claimed. Its rows are asked for later, once every address has an owner.
 */
export interface Table {
  key: string;
  /** An RVA in its section; absent if it lies outside all sections. */
  rva?: number;
  size: number;
  range?: Range;
  doubt?: string;
  rows(locate: Locate): string[];
}

/** Adds `table` to the form. A row with an address that has no owner, or a doubtful one, puts it in doubt. */
export function addTable(image: PeImage, builder: FormBuilder, table: Table): void {
  const { key, rva, size, range } = table;
  const section = rva === undefined ? "" : image.sectionAt(rva)?.name ?? "";
  let { doubt } = table;
  const rows = table.rows((rva) => {
    doubt ??= image.ownerAt(rva)?.doubt;
    const token = image.locate(rva);
    if (token !== undefined) return token;
    doubt = NO_OWNER;
    builder.addUnread({ section, bytes: 4, reason: NO_OWNER, range });
    return `address ${hex(rva)}`;
  });
  builder.addTable({ key, section, size, range, doubt }, rows);
}
