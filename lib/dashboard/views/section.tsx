/** One section with its symbols, and one symbol with its places. */
import type { FC } from "hono/jsx";
import { hex } from "../../binary/bytes.ts";
import { counted } from "../../report/wording.ts";
import { type Side, SIDES } from "../../report/picture/mod.ts";
import { symbolBlocks } from "../diagram/blocks.ts";
import { Diagram } from "../diagram/diagram.tsx";
import type { SectionEntry, SymbolEntry } from "../indexed_picture.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import { pictureHref, type PictureScene } from "../view_context.ts";
import { sideNames } from "../words.ts";
import { Fact, Pager, StatusTag, type View } from "./parts.tsx";
import { symbolCounts } from "./picture.tsx";
import { SearchForm } from "./search.tsx";
import { addressOf, sectionLabel, SpotTable, symbolLabel, SymbolTable } from "./tables.tsx";
import { pictureTrail } from "./breadcrumbs.ts";

/** What became of a section or symbol, in a sentence. */
function account({ status, differing, before, after }: SectionEntry | SymbolEntry): string {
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

const Placements: FC<{ scene: PictureScene; place(side: Side): string | undefined }> = (
  { scene, place },
) => {
  const names = sideNames(scene.target, scene.drawing.factors);
  return <>{SIDES.map((side) => <Fact name={names[side]}>{place(side) ?? "absent"}</Fact>)}</>;
};

const Heading: FC<{ scene: PictureScene; item: SectionEntry | SymbolEntry; label: string }> = (
  { scene, item, label },
) => (
  <>
    <div class="heading">
      <h1 class="name">{item.label}</h1>
      <StatusTag status={item.status} label={label} />
      <SearchForm scene={scene} />
    </div>
    <p>{account(item)}</p>
  </>
);

const Symbols: FC<{ scene: PictureScene; section: SectionEntry }> = ({ scene, section }) => {
  const listed = section.ranked.slice(0, scene.links.symbolPages * PER_PAGE.rows);
  const page = pageOf(listed, PER_PAGE.rows, scene.address.page);
  const total = Object.values(section.counts).reduce((sum, count) => sum + count);
  const unlisted = section.ranked.length - listed.length;
  const href = (page: number) => pictureHref(scene, { section: section.index, page });
  return (
    <section>
      <h2>Symbols: {symbolCounts(section)}</h2>
      <div class={page.number === 1 ? "columns narrow" : undefined}>
        {page.number === 1 && listed.length > 0 && (
          <div class="card">
            <Diagram
              blocks={symbolBlocks(scene, section)}
              names={sideNames(scene.target, scene.drawing.factors)}
              title={`The symbols of ${section.label} in both outputs`}
            />
          </div>
        )}
        <div data-section={section.label} data-href={href(1)}>
          <Pager page={page} what="symbols" href={href} />
          <div class="card flush">
            <SymbolTable scene={scene} symbols={page.items} />
          </div>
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
export function sectionView(scene: PictureScene, section: SectionEntry): View {
  // Samples within symbols are reached through the symbols.
  const spots = section.spots.filter((spot) =>
    spot.status !== "moved" || spot.symbol === undefined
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
      <header class={`card hero ${section.status}`}>
        <Heading scene={scene} item={section} label={sectionLabel(section)} />
        <dl>
          <Placements scene={scene} place={place} />
        </dl>
      </header>
      {spots.length > 0 && (scene.address.page ?? 1) === 1 && (
        <section>
          <h2>{counted(spots.length, "place")} in hex</h2>
          <SpotTable scene={scene} spots={spots} />
        </section>
      )}
      {symbolCounts(section) && <Symbols scene={scene} section={section} />}
    </>
  );
  const title = `${section.label} in ${scene.target.name}`;
  return { title, trail: pictureTrail(scene, section), body };
}

/** The view of one symbol. */
export function symbolView(scene: PictureScene, symbol: SymbolEntry): View {
  const place = (side: Side) =>
    symbol[side] && `${counted(symbol[side].size, "byte")} at ${addressOf(symbol, side)}, ` +
      `${symbol.section.label}+${hex(symbol[side].offset)}`;
  const body = (
    <>
      <header class={`card hero ${symbol.status}`}>
        <Heading scene={scene} item={symbol} label={symbolLabel(symbol)} />
        <dl>
          <Placements scene={scene} place={place} />
          <Fact name="linker's name">
            {symbol.name !== symbol.label && <code>{symbol.name}</code>}
          </Fact>
        </dl>
      </header>
      {symbol.spots.length > 0
        ? (
          <section>
            <h2>{counted(symbol.spots.length, "place")} in hex</h2>
            <SpotTable scene={scene} spots={symbol.spots} />
          </section>
        )
        : symbol.differing > 0 && (
          <p class="muted">
            Its bytes were left out to keep the report small. <code>verify --keep</code>{" "}
            retains both outputs.
          </p>
        )}
    </>
  );
  const title = `${symbol.label} in ${scene.target.name}`;
  return { title, trail: pictureTrail(scene, symbol.section, symbol), body };
}
