/** The frame around every view, and the policy that lets it load nothing but itself. */
import { createHash } from "node:crypto";
import type { Child, FC } from "hono/jsx";
import { visible } from "../../report/wording.ts";
import { SCRIPT } from "../assets/script.ts";
import { STYLE } from "../assets/style.ts";
import { Patterns } from "../diagram/diagram.tsx";
import type { Breadcrumb, View } from "./parts.tsx";

function source(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

/** The content security policy of the single file. The server adds to it. */
export const POLICY: string = [
  "default-src 'none'",
  `style-src ${source(STYLE)}`,
  `script-src ${source(SCRIPT)}`,
  "img-src data:",
  "base-uri 'none'",
].join("; ");

const ICON = "data:image/svg+xml," + encodeURIComponent(
  "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'><rect width='16' height='16' " +
    "rx='4' fill='#2563c9'/><path d='M4 6h8M4 10h8' stroke='#fff' stroke-width='2'/></svg>",
);

const Breadcrumbs: FC<{ breadcrumbs: Breadcrumb[] }> = ({ breadcrumbs }) => (
  <nav class="trail" aria-label="Breadcrumb">
    <ol>
      {breadcrumbs.map(({ label, href }, index) => (
        <li>
          {index < breadcrumbs.length - 1
            ? <a href={href}>{label}</a>
            : <span aria-current="page">{label}</span>}
        </li>
      ))}
    </ol>
  </nav>
);

/** One view. In the single file, `id` is its fragment and `home` marks the one shown at first. */
export const Panel: FC<{ view: View; id?: string; home?: boolean }> = ({ view, id, home }) => (
  <div class={home ? "view home" : "view"} id={id} data-title={view.title} tabindex={-1}>
    {view.breadcrumbs.length > 1 && <Breadcrumbs breadcrumbs={view.breadcrumbs} />}
    {view.body}
  </div>
);

/** JSX as HTML. Characters that would hide or reorder text are spelt out, wherever they stand. */
export function markup(content: Child): string {
  return (<>{content}</>).toString().split("\n").map(visible).join("\n");
}

/** A whole page around `panels`, which is HTML. A page with no server states its own `policy`. */
export function documentOf(
  { title, home, policy }: { title: string; home: string; policy?: string },
  panels: string,
): string {
  const head = markup(
    <>
      <meta charset="utf-8" />
      {policy && <meta http-equiv="Content-Security-Policy" content={policy} />}
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>{title} · linkproof</title>
      <link rel="icon" href={ICON} />
    </>,
  );
  const top = markup(
    <>
      <Patterns />
      <header class="top">
        <a href={home}>linkproof</a>
      </header>
    </>,
  );
  return `<!doctype html><html lang="en"><head>${head}<style>${STYLE}</style>` +
    `<script>${SCRIPT}</script></head><body>${top}<main>${panels}</main></body></html>\n`;
}
