/** One place, byte by byte: both outputs in hex, each under what it refers to. */
import type { FC } from "hono/jsx";
import { hex } from "../../binary/bytes.ts";
import { type Excerpt, type Side, SIDES } from "../../report/picture/mod.ts";
import type { HunkEntry } from "../indexed_picture.ts";
import { hunkHref, type PictureContext } from "../view_context.ts";
import { hunkName, sideNames, WITHHELD } from "../words.ts";
import { valueAt } from "./finding.tsx";
import { Fact, StatusTag, type View } from "./parts.tsx";
import { hunkKind, hunkLabel } from "./tables.tsx";
import { pictureBreadcrumbs } from "./breadcrumbs.ts";

const ROW = 8;

interface Byte {
  digits: string;
  marked: boolean;
  differs: boolean;
}

function bytesOf(excerpt: Excerpt, other: Excerpt | undefined): Byte[] {
  const start = excerpt.mark.offset - excerpt.offset;
  return (excerpt.hex.match(/../g) ?? []).map((digits, at) => ({
    digits,
    marked: at >= start && at < start + excerpt.mark.size,
    differs: other !== undefined && digits !== other.hex.slice(2 * at, 2 * at + 2),
  }));
}

function character({ digits }: Byte): string {
  const code = parseInt(digits, 16);
  return code >= 0x20 && code < 0x7f ? String.fromCharCode(code) : "·";
}

/** One row as hex digits or as characters, with one box around its marked bytes. */
const Cells: FC<{ row: Byte[]; text(byte: Byte): string; gap: string }> = ({ row, text, gap }) => {
  const spell = (bytes: Byte[]) =>
    bytes.map((byte, at) => [at > 0 && gap, byte.differs ? <b>{text(byte)}</b> : text(byte)]);
  const start = row.findIndex((byte) => byte.marked);
  const end = row.findLastIndex((byte) => byte.marked) + 1;
  if (start < 0) return <td>{spell(row)}</td>;
  return (
    <td>
      {spell(row.slice(0, start))}
      {start > 0 && gap}
      <mark>{spell(row.slice(start, end))}</mark>
      {end < row.length && gap}
      {spell(row.slice(end))}
    </td>
  );
};

const Dump: FC<{ excerpt: Excerpt; other?: Excerpt }> = ({ excerpt, other }) => {
  const bytes = bytesOf(excerpt, other);
  const rows = Array.from(
    { length: Math.ceil(bytes.length / ROW) },
    (_, row) => bytes.slice(row * ROW, (row + 1) * ROW),
  );
  return (
    <table class="hex">
      {rows.map((row, index) => (
        <tr>
          <th scope="row">{(excerpt.offset + index * ROW).toString(16).padStart(6, "0")}</th>
          <Cells row={row} text={(byte) => byte.digits} gap=" " />
          <Cells row={row} text={character} gap="" />
        </tr>
      ))}
    </table>
  );
};

const HunkSide: FC<{ hunk: HunkEntry; side: Side; name: string }> = ({ hunk, side, name }) => {
  const excerpt = hunk[side];
  const value = valueAt(hunk.site, side);
  return (
    <section class={`card half ${hunk.status}`}>
      <h2>{name} {excerpt && <span>at {hex(excerpt.mark.offset)} in the file</span>}</h2>
      {value && <p class="resolved">{value}</p>}
      {excerpt?.hex
        ? <Dump excerpt={excerpt} other={hunk[side === "before" ? "after" : "before"]} />
        : <p class="muted">{excerpt ? WITHHELD : "This output has no such bytes."}</p>}
    </section>
  );
};

function description(context: PictureContext, hunk: HunkEntry): string {
  const finding = context.target.findings[hunk.finding ?? -1];
  if (finding) return `${finding.kind}: ${finding.summary}`;
  if (hunk.reason) return `Unexplained: ${hunk.reason}`;
  if (hunk.status !== "moved") return "The first bytes that differ here.";
  return hunk.site.relocation
    ? "It refers to the same thing in both outputs, from or at another address."
    : "No finding names these bytes: they count as a consequence of what moved or changed.";
}

/** The view of one hunk. */
export function hunkView(context: PictureContext, hunk: HunkEntry): View {
  const { picture, target } = context;
  const section = picture.sections[hunk.section]!;
  const names = sideNames(target, picture.factors);
  const name = hunkName(picture, hunk);
  const siblings = hunk.finding === undefined
    ? section.hunks
    : picture.hunks.filter((other) => other.finding === hunk.finding);
  const position = siblings.indexOf(hunk);
  const step = (to: HunkEntry | undefined, label: string) =>
    to ? <a href={hunkHref(context, to)}>{label}</a> : <span>{label}</span>;
  const [before, after] = SIDES.map((side) => hunk[side] && bytesOf(hunk[side], hunk.after));
  const looksEqual = after?.[0] && before?.every((byte) => !byte.marked || !byte.differs);
  const body = (
    <>
      <header class={`card hero ${hunk.status}`}>
        <div class="heading">
          <h1 class="name">{name}</h1>
          <span class="chip">{hunkKind(hunk)}</span>
          <StatusTag status={hunk.status} label={hunkLabel(hunk)} />
        </div>
        <p>{description(context, hunk)}</p>
        <dl>
          <Fact name="input">{hunk.site.input}</Fact>
          <Fact name="source">{hunk.site.source}</Fact>
        </dl>
      </header>
      <div class="halves">
        {SIDES.map((side) => <HunkSide hunk={hunk} side={side} name={names[side]} />)}
      </div>
      <p class={`key muted ${hunk.status}`}>
        <mark>Boxed</mark>: the place itself. <b>Underlined</b>: bytes that differ.
        {looksEqual && hunk.site.relocation &&
          " The boxed bytes are equal, but what they refer to is not the same thing."}
      </p>
      {siblings.length > 1 && (
        <nav class="pager" aria-label="Places">
          <p>
            Place {position + 1} of {siblings.length}{" "}
            {hunk.finding === undefined ? `in ${section.label}` : "of this finding"}
          </p>
          {step(siblings[position - 1], "Previous")}
          {step(siblings[position + 1], "Next")}
        </nav>
      )}
    </>
  );
  const breadcrumbs = pictureBreadcrumbs(context, section, section.symbols[hunk.symbol ?? -1]);
  return {
    title: `${name} in ${target.name}`,
    breadcrumbs: [...breadcrumbs, { label: hunkKind(hunk) }],
    body,
  };
}
