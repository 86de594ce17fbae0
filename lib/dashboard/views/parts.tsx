/** Small components that several views use. */
import type { Child, FC, PropsWithChildren } from "hono/jsx";
import type { Verdict } from "../../experiment/result.ts";
import type { Status } from "../../report/picture/mod.ts";
import { grouped } from "../../report/wording.ts";
import { STATUS_SIGNS } from "../diagram/diagram.tsx";
import type { Page } from "../paging.ts";
import { timeText } from "../words.ts";

/** One of the breadcrumbs above a view. The last has no link. */
export interface Breadcrumb {
  label: string;
  href?: string;
}

/** One page, before it is put in a document. */
export interface View {
  title: string;
  breadcrumbs: Breadcrumb[];
  body: Child;
}

const VERDICT_SIGNS: Record<Verdict | "damaged", string> = {
  "reproducible": "✓",
  "layout-only": "≈",
  "equivalent": "≡",
  "undetermined": "?",
  "order-dependent": "⇄",
  "unreproducible": "✕",
  "damaged": "!",
};

/** A verdict, with a sign and a colour. `word` replaces the verdict's own name. */
export const Badge: FC<{ verdict: Verdict | "damaged"; word?: string }> = ({ verdict, word }) => (
  <span class={`badge ${verdict}`}>
    <span aria-hidden="true">{VERDICT_SIGNS[verdict]}</span> {word ?? verdict}
  </span>
);

/** A status, with its sign. `label` replaces the status's own name. */
export const StatusTag: FC<{ status: Status; label?: string }> = ({ status, label }) => (
  <span class={`tag ${status}`}>{STATUS_SIGNS[status]} {label ?? status}</span>
);

/** A moment, in UTC. */
export const Time: FC<{ iso: string }> = ({ iso }) => <time datetime={iso}>{timeText(iso)}</time>;

/** `text`, marked up so that the browser does not break a line inside an option such as `-fPIC`. */
export const Words: FC<{ text: string }> = ({ text }) => (
  <>
    {text.split(/((?<=^|\s)-\S{1,24})/).map((part, at) =>
      at % 2 ? <span class="word">{part}</span> : part
    )}
  </>
);

/** Text to paste, with a button that copies it. `what` names it for a screen reader. */
export const Copyable: FC<{ text: string; what: string; prose?: boolean }> = (
  { text, what, prose },
) => (
  <div class={prose ? "copyable prose" : "copyable"}>
    {prose
      ? (
        <p>
          <Words text={text} />
        </p>
      )
      : <pre tabindex={text.length > 400 ? 0 : undefined}><Words text={text} /></pre>}
    <button type="button" class="copy" title={`Copy ${what}`} aria-live="polite">Copy</button>
  </div>
);

/** A labelled value in a `dl`; nothing if there is no value. */
export const Fact: FC<PropsWithChildren<{ name: string }>> = ({ name, children }) =>
  children === undefined || children === "" || children === false ? null : (
    <>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </>
  );

/** A table in a card, which scrolls sideways if it must. */
export const Table: FC<PropsWithChildren<{ kind: string; headings: string[] }>> = (
  { kind, headings, children },
) => (
  <div class="card flush">
    <div class="scroll">
      <table class={kind}>
        <thead>
          <tr>{headings.map((heading) => <th scope="col">{heading}</th>)}</tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  </div>
);

/** A row of a table. `title` is the tooltip of its first cell. */
export const Row: FC<{ cells: Child[]; title?: string }> = ({ cells, title }) => (
  <tr>{cells.map((cell, at) => <td title={at === 0 ? title : undefined}>{cell}</td>)}</tr>
);

/** Links to the neighbours and the ends of `page`; nothing if there is only one. */
export const Pager: FC<{ page: Page<unknown>; what: string; href(number: number): string }> = (
  { page, what, href },
) => {
  if (page.count === 1) return null;
  const link = (number: number, label: string) =>
    number >= 1 && number <= page.count && number !== page.number
      ? <a href={href(number)}>{label}</a>
      : <span>{label}</span>;
  const shown = `${grouped(page.start + 1)}–${grouped(page.start + page.items.length)}`;
  return (
    <nav class="pager" aria-label={`Pages of ${what}`}>
      <p>{shown} of {grouped(page.total)} {what}</p>
      {link(1, "First")}
      {link(page.number - 1, "Previous")}
      {link(page.number + 1, "Next")}
      {link(page.count, "Last")}
    </nav>
  );
};
