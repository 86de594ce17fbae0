/** Search by symbol. The server fills in the results; in the single file the script does. */
import type { FC } from "hono/jsx";
import { counted } from "../../report/wording.ts";
import { searchSymbols } from "../indexed_picture.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import { type PictureContext, pictureHref } from "../view_context.ts";
import { Pager, type View } from "./parts.tsx";
import { SymbolTable } from "./tables.tsx";
import { pictureBreadcrumbs } from "./breadcrumbs.ts";

/** What was asked for, and which page of the answer. */
export interface Query {
  text: string;
  page: number;
}

/** The search box; nothing for a picture without symbols. */
export const SearchForm: FC<{ context: PictureContext; text?: string }> = ({ context, text }) =>
  context.picture.sections.every((section) => section.symbols.length === 0)
    ? null
    : (
      <form class="search" role="search" action={pictureHref(context, { search: true })}>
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
export function searchView(context: PictureContext, query?: Query): View {
  const matches = query ? searchSymbols(context.picture, query.text) : [];
  const page = pageOf(matches, PER_PAGE.rows, query?.page);
  const href = (page: number) =>
    `${pictureHref(context, { search: true })}?${new URLSearchParams({
      q: query!.text,
      page: String(page),
    })}`;
  const { symbols: omitted } = context.picture.omitted;
  const body = (
    <>
      <div class="heading">
        <h1>Symbols of {context.target.name}</h1>
        <SearchForm context={context} text={query?.text} />
      </div>
      <p role="status">{query && `${counted(page.total, "symbol")} found.`}</p>
      {query
        ? <Pager page={page} what="symbols" href={href} />
        : <nav class="pager" aria-label="Pages of symbols" />}
      <SymbolTable context={context} symbols={page.items} found />
      {omitted > 0 && (
        <p class="muted">
          Left out to keep the report small, and so not searched: {counted(omitted, "symbol")}.
        </p>
      )}
    </>
  );
  const breadcrumbs = [...pictureBreadcrumbs(context), { label: "Search" }];
  return { title: `Symbols of ${context.target.name}`, breadcrumbs, body };
}
