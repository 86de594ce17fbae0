/** Search by symbol. The server fills in the results; in the single file the script does. */
import type { FC } from "hono/jsx";
import { counted } from "../../report/wording.ts";
import { searchSymbols } from "../indexed_picture.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import { pictureHref, type PictureScene } from "../view_context.ts";
import { Pager, type View } from "./parts.tsx";
import { SymbolTable } from "./tables.tsx";
import { pictureTrail } from "./breadcrumbs.ts";

/** What was asked for, and which page of the answer. */
export interface Query {
  text: string;
  page: number;
}

/** The search box; nothing for a picture without symbols. */
export const SearchForm: FC<{ scene: PictureScene; text?: string }> = ({ scene, text }) =>
  scene.drawing.sections.every((section) => section.symbols.length === 0)
    ? null
    : (
      <form class="search" role="search" action={pictureHref(scene, { search: true })}>
        <input
          type="search"
          name="q"
          value={text}
          placeholder="Find a symbol"
          aria-label="Find a symbol"
        />
        <button type="submit">Search</button>
      </form>
    );

/** The symbols that match `query`; an empty table where there is no query. */
export function searchView(scene: PictureScene, query?: Query): View {
  const matches = query ? searchSymbols(scene.drawing, query.text) : [];
  const page = pageOf(matches, PER_PAGE.rows, query?.page);
  const href = (page: number) =>
    `${pictureHref(scene, { search: true })}?${new URLSearchParams({
      q: query!.text,
      page: String(page),
    })}`;
  const { symbols: omitted } = scene.drawing.omitted;
  const body = (
    <>
      <div class="heading">
        <h1>Symbols of {scene.target.name}</h1>
        <SearchForm scene={scene} text={query?.text} />
      </div>
      <p role="status">{query && `${counted(page.total, "symbol")} found.`}</p>
      {query
        ? <Pager page={page} what="symbols" href={href} />
        : <nav class="pager" aria-label="Pages of symbols" />}
      <div class="card flush">
        <SymbolTable scene={scene} symbols={page.items} found />
      </div>
      {omitted > 0 && (
        <p class="muted">
          Left out to keep the report small, and so not searched: {counted(omitted, "symbol")}.
        </p>
      )}
    </>
  );
  const trail = [...pictureTrail(scene), { label: "Search" }];
  return { title: `Symbols of ${scene.target.name}`, trail, body };
}
