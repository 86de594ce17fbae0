/** The tables of symbols and of places, and the words for what became of a section or symbol. */
import type { FC } from "hono/jsx";
import { hex } from "../../binary/bytes.ts";
import { type Side, SIDES } from "../../report/picture/mod.ts";
import { counted, grouped } from "../../report/wording.ts";
import type { HunkEntry, SectionEntry, SymbolEntry } from "../indexed_picture.ts";
import { hunkHref, type PictureContext, pictureHref, symbolHref } from "../view_context.ts";
import { hunkName, sideNames } from "../words.ts";
import { valueAt } from "./finding.tsx";
import { Row, StatusTag, Table } from "./parts.tsx";

type Sized = { size: number; memorySize?: number } | undefined;

/** As in `48`, or `48 → 52`. */
export function sizeChange(before: Sized, after: Sized): string {
  const [a, b] = [before, after].map((side) =>
    side ? grouped(side.memorySize ?? side.size) : "none"
  );
  return a === b ? a! : `${a} → ${b}`;
}

/** The address of `symbol`, or its offset in a section that is not loaded. */
export function addressOf(symbol: SymbolEntry, side: Side): string {
  const range = symbol[side];
  return range ? hex((symbol.section[side]?.address ?? 0) + range.offset) : "absent";
}

/** `adjusted` for a symbol that counts as moved although only its bytes differ. */
export function symbolLabel(symbol: SymbolEntry): string {
  const stayed = addressOf(symbol, "before") === addressOf(symbol, "after");
  return symbol.status === "moved" && stayed ? "adjusted" : symbol.status;
}

/** `adjusted` for a section that stayed, with nothing known to have moved in it. */
export function sectionLabel({ status, before, after, symbols }: SectionEntry): string {
  const stayed = before?.offset === after?.offset && before?.address === after?.address &&
    symbols.every((symbol) => symbol.before?.offset === symbol.after?.offset);
  return status === "moved" && stayed ? "adjusted" : status;
}

/** A row for each of `symbols`. The script that searches the single file reads these rows. */
export const SymbolTable: FC<{ context: PictureContext; symbols: SymbolEntry[]; found?: boolean }> =
  ({ context, symbols, found }) => {
    const names = sideNames(context.target, context.picture.factors);
    const headings = ["Symbol", "Status", names.before, names.after, "Bytes", "Differing"];
    const rows = symbols.map((symbol) => {
      const { name, label, section } = symbol;
      const href = symbolHref(context, symbol);
      const cells = [
        href ? <a href={href}>{label}</a> : label,
        <StatusTag status={symbol.status} label={symbolLabel(symbol)} />,
        ...SIDES.map((side) => addressOf(symbol, side)),
        sizeChange(symbol.before, symbol.after),
        symbol.differing > 0 && grouped(symbol.differing),
      ];
      if (found) {
        cells.push(<a href={pictureHref(context, { section: section.index })}>{section.label}</a>);
      }
      return <Row cells={cells} title={label === name ? undefined : name} />;
    });
    return (
      <Table kind="symbols" headings={found ? [...headings, "Section"] : headings}>{rows}</Table>
    );
  };

/** What kind of thing a hunk is, as in `R_X86_64_PLT32`. */
export function hunkKind({ site }: HunkEntry): string {
  return site.relocation?.type ?? site.field ?? "bytes";
}

/** A row for each of `hunks`, if there are any, with what it refers to or holds in either output. */
export const HunkTable: FC<{ context: PictureContext; hunks: HunkEntry[] }> = (
  { context, hunks },
) => {
  const names = sideNames(context.target, context.picture.factors);
  return hunks.length === 0 ? null : (
    <section>
      <h2>{counted(hunks.length, "place")} in hex</h2>
      <Table kind="spots" headings={["Place", "Status", "What", names.before, names.after]}>
        {hunks.map((hunk) => (
          <Row
            cells={[
              <a href={hunkHref(context, hunk)}>{hunkName(context.picture, hunk)}</a>,
              <StatusTag status={hunk.status} label={hunkLabel(hunk)} />,
              hunkKind(hunk),
              ...SIDES.map((side) => valueAt(hunk.site, side) ?? markedBytes(hunk, side)),
            ]}
          />
        ))}
      </Table>
    </section>
  );
};

/** A hunk's status. Bytes that differ because something else moved are called `adjusted`. */
export function hunkLabel({ status }: HunkEntry): string {
  return status === "moved" ? "adjusted" : status;
}

/** The first of the marked bytes, as in `e8 05`. */
function markedBytes(hunk: HunkEntry, side: Side): string {
  const excerpt = hunk[side];
  if (!excerpt) return "absent";
  const { offset, size } = excerpt.mark;
  const start = Math.max(0, offset - excerpt.offset);
  const bytes = excerpt.hex.match(/../g)?.slice(start, start + Math.min(size, 8)) ?? [];
  return bytes.join(" ") + (size > 8 ? " …" : "");
}
