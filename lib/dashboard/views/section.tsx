/** One section with its symbols, and one symbol with its places. */
import type { FC, PropsWithChildren } from "hono/jsx";
import { hex } from "../../binary/bytes.ts";
import { counted } from "../../report/wording.ts";
import { type Side, SIDES } from "../../report/picture/mod.ts";
import { symbolBlocks } from "../diagram/blocks.ts";
import { Diagram } from "../diagram/diagram.tsx";
import type { SectionEntry, SymbolEntry } from "../indexed_picture.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import { type PictureContext, pictureHref } from "../view_context.ts";
import { sideNames } from "../words.ts";
import { Fact, Pager, StatusTag, type View } from "./parts.tsx";
import { symbolCounts } from "./picture.tsx";
import { SearchForm } from "./search.tsx";
import { addressOf, HunkTable, sectionLabel, symbolLabel, SymbolTable } from "./tables.tsx";
import { pictureBreadcrumbs } from "./breadcrumbs.ts";

/** What became of a section or symbol, in a sentence. */
function description({ status, differing, before, after }: SectionEntry | SymbolEntry): string {
  if (!before || !after) return "Only one of the two outputs has it.";
  if (status === "same") return "It has the same place and the same bytes in both outputs.";
  const differ = `${counted(differing, "byte")} ${differing === 1 ? "differs" : "differ"}`;
  if (status === "unexplained") return `${differ}, and not all of that is accounted for.`;
  if (status === "changed") {
    return `A finding lies here${
      differing > 0 ? `, and ${differ}` : ", although its bytes are the same"
    }.`;
  }
  if (differing === 0) return "It has the same bytes in another place.";
  return `${differ}, as a consequence of what moved or changed: no finding names it.`;
}

interface HeaderProps {
  context: PictureContext;
  item: SectionEntry | SymbolEntry;
  label: string;
  place(side: Side): string | undefined;
}

/** The name, status and places of a section or symbol. The children are further facts. */
const Header: FC<PropsWithChildren<HeaderProps>> = ({ context, item, label, place, children }) => {
  const names = sideNames(context.target, context.picture.factors);
  return (
    <header class={`card hero ${item.status}`}>
      <div class="heading">
        <h1 class="name">{item.label}</h1>
        <StatusTag status={item.status} label={label} />
        <SearchForm context={context} />
      </div>
      <p>{description(item)}</p>
      <dl>
        {SIDES.map((side) => <Fact name={names[side]}>{place(side) ?? "absent"}</Fact>)}
        {children}
      </dl>
    </header>
  );
};

const Symbols: FC<{ context: PictureContext; section: SectionEntry }> = ({ context, section }) => {
  const listed = section.ranked.slice(0, context.links.symbolPages * PER_PAGE.rows);
  const page = pageOf(listed, PER_PAGE.rows, context.address.page);
  const total = Object.values(section.counts).reduce((sum, count) => sum + count);
  const unlisted = section.ranked.length - listed.length;
  const href = (page: number) => pictureHref(context, { section: section.index, page });
  return (
    <section>
      <h2>Symbols: {symbolCounts(section)}</h2>
      <div class={page.number === 1 ? "columns narrow" : undefined}>
        {page.number === 1 && listed.length > 0 && (
          <div class="card">
            <Diagram
              blocks={symbolBlocks(context, section)}
              names={sideNames(context.target, context.picture.factors)}
              title={`The symbols of ${section.label} in both outputs`}
            />
          </div>
        )}
        <div data-section={section.label} data-href={href(1)}>
          <Pager page={page} what="symbols" href={href} />
          <SymbolTable context={context} symbols={page.items} />
          {total > section.ranked.length && (
            <p class="muted">
              Left out to keep the report small: {counted(total - section.ranked.length, "symbol")}.
            </p>
          )}
          {unlisted > 0 && (
            <p class="muted">
              Left out to keep this file small: {counted(unlisted, "symbol")}, which{" "}
              <code>linkproof serve</code> lists.
            </p>
          )}
        </div>
      </div>
    </section>
  );
};

/** The view of one section. */
export function sectionView(context: PictureContext, section: SectionEntry): View {
  // Samples within symbols are reached through the symbols.
  const hunks = section.hunks.filter((hunk) =>
    hunk.status !== "moved" || hunk.symbol === undefined
  );
  const place = (side: Side) => {
    const at = section[side];
    return at && [
      counted(at.memorySize ?? at.size, "byte"),
      at.size > 0 && `at ${hex(at.offset)} in the file`,
      at.address !== 0 && `loaded at ${hex(at.address)}`,
    ].filter(Boolean).join(", ");
  };
  const body = (
    <>
      <Header context={context} item={section} label={sectionLabel(section)} place={place} />
      {(context.address.page ?? 1) === 1 && <HunkTable context={context} hunks={hunks} />}
      {symbolCounts(section) && <Symbols context={context} section={section} />}
    </>
  );
  const title = `${section.label} in ${context.target.name}`;
  return { title, breadcrumbs: pictureBreadcrumbs(context, section), body };
}

/** The view of one symbol. */
export function symbolView(context: PictureContext, symbol: SymbolEntry): View {
  const place = (side: Side) =>
    symbol[side] && `${counted(symbol[side].size, "byte")} at ${addressOf(symbol, side)}, ` +
      `${symbol.section.label}+${hex(symbol[side].offset)}`;
  const body = (
    <>
      <Header context={context} item={symbol} label={symbolLabel(symbol)} place={place}>
        <Fact name="linker's name">
          {symbol.name !== symbol.label && <code>{symbol.name}</code>}
        </Fact>
      </Header>
      <HunkTable context={context} hunks={symbol.hunks} />
      {symbol.hunks.length === 0 && symbol.differing > 0 && (
        <p class="muted">
          Its bytes were left out to keep the report small. <code>verify --keep</code>{" "}
          retains both outputs.
        </p>
      )}
    </>
  );
  const title = `${symbol.label} in ${context.target.name}`;
  return { title, breadcrumbs: pictureBreadcrumbs(context, symbol.section, symbol), body };
}
