/**
 * A report as one page that needs no server. Every view is rendered into it under its address, and
 * the style sheet shows the one that the URL's fragment names, so links work even without script.
 *
 * Most of a large file is later pages of symbols. They stand in `noscript`, which a browser that
 * runs script reads as plain text, several times faster; the script unpacks them as needed.
 */
import type { Report, ReportTarget } from "../report/mod.ts";
import { type Address, formatAddress } from "./address.ts";
import { type IndexedPicture, picturesOf } from "./indexed_picture.ts";
import { matrixOf } from "./matrix.ts";
import { pageCount, PER_PAGE } from "./paging.ts";
import type { Links } from "./view_context.ts";
import { shownFindings, worstFirst } from "./summary.ts";
import { documentOf, markup, Panel, POLICY } from "./views/document.tsx";
import { resolveView } from "./views/resolve.ts";

/** Beyond this many symbols, the longest lists lose their last pages. */
const SYMBOL_ROWS = 25_000;

/** Beyond this many targets with pictures, those with the best verdicts lose theirs. */
const DRAWN_TARGETS = 20;

/** The report as a self-contained HTML page. */
export function renderHtml(whole: Report): string {
  const report = withFewerPictures(whole);
  const links: Links = {
    href: (address) => `#${formatAddress(address)}`,
    // A symbol without hunks needs no view: its table row shows all that the report has on it.
    opens: (symbol) => symbol.hunks.length > 0,
    symbolPages: symbolPageLimit(report),
  };
  const viewAt = (address: Address) => resolveView({ report, links, address })!;
  const panels = [...addressesOf(report, links)].map((address, index) => {
    const id = formatAddress(address) || undefined;
    const panel = <Panel view={viewAt(address)} id={id} home={index === 0} />;
    const isLaterPage = address.section !== undefined && (address.page ?? 1) > 1;
    return markup(isLaterPage ? <noscript data-view={id}>{panel}</noscript> : panel);
  });
  const head = { title: viewAt({}).title, home: "#", policy: `${POLICY}; form-action 'none'` };
  return documentOf(head, panels.join("\n"));
}

function withFewerPictures(report: Report): Report {
  const drawn = report.targets.filter((target) => target.pictures?.length).sort(worstFirst);
  const cut = new Set(drawn.slice(DRAWN_TARGETS));
  const targets = report.targets.map((target) =>
    cut.has(target) ? { ...target, pictures: [] } : target
  );
  return { ...report, targets };
}

function symbolPageLimit(report: Report): number {
  const lengths = report.targets.flatMap(picturesOf).flatMap((picture) => picture.sections)
    .map((section) => section.symbols.length);
  const rows = (pages: number) =>
    lengths.reduce((sum, length) => sum + Math.min(length, pages * PER_PAGE.rows), 0);
  let pages = SYMBOL_ROWS / PER_PAGE.rows;
  while (pages > 1 && rows(pages) > SYMBOL_ROWS) pages--;
  return pages;
}

function* paged(address: Address, count: number): Iterable<Address> {
  for (let page = 1; page <= count; page++) yield { ...address, page };
}

/** Every view of `report`, starting with the one to show first. */
function* addressesOf(report: Report, links: Links): Iterable<Address> {
  const { targets } = report;
  if (targets.length !== 1) yield* paged({}, pageCount(targets.length, PER_PAGE.targets));
  for (const [index, target] of targets.entries()) {
    yield* targetAddresses({ target: index }, target);
    for (const picture of picturesOf(target)) {
      yield* pictureAddresses({ target: index, picture: picture.index }, picture, links);
    }
  }
}

function* targetAddresses(base: Address, target: ReportTarget): Iterable<Address> {
  yield* paged(base, pageCount(shownFindings(target).length, PER_PAGE.findings));
  const count = pageCount(matrixOf(target).columns.length, PER_PAGE.runs);
  for (let runs = 2; runs <= count; runs++) yield { ...base, runs };
}

function* pictureAddresses(
  base: Address,
  picture: IndexedPicture,
  links: Links,
): Iterable<Address> {
  yield* paged(base, pageCount(picture.sections.length, PER_PAGE.rows));
  yield { ...base, search: true };
  for (const hunk of picture.hunks) yield { ...base, spot: hunk.index };
  for (const { index: section, symbols } of picture.sections) {
    const count = Math.min(pageCount(symbols.length, PER_PAGE.rows), links.symbolPages);
    yield* paged({ ...base, section }, count);
    for (const symbol of symbols) {
      if (links.opens(symbol)) yield { ...base, section, symbol: symbol.index };
    }
  }
}
