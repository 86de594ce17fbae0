/** Colours, type, the page's frame, cards and controls. */

const COLOURS = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f4f5f7, #0f1217);
  --card: light-dark(#ffffff, #181c23);
  --well: light-dark(#f4f5f7, #10141a);
  --line: light-dark(#dcdfe5, #2d333e);
  --text: light-dark(#1a1f28, #e3e7ee);
  --muted: light-dark(#5b6472, #9aa4b3);
  --blue: light-dark(#1d5bbf, #7db1ff);
  --green: light-dark(#15703a, #63d28b);
  --amber: light-dark(#855700, #eec05a);
  --orange: light-dark(#ab4308, #ffa268);
  --red: light-dark(#bf1d30, #ff8791);
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
:root, .same, .damaged, .accepted { --ink: var(--muted); }
.reproducible, .verified { --ink: var(--green); }
.layout-only, .equivalent, .moved, .note { --ink: var(--blue); }
.undetermined, .unexplained { --ink: var(--amber); }
.order-dependent { --ink: var(--orange); }
.unreproducible, .changed, .cause { --ink: var(--red); }
[class] { --tint: color-mix(in srgb, var(--ink) 11%, var(--card)); }
`;

const FRAME = `
* { box-sizing: border-box; }
body {
  margin: 0; background: var(--page); color: var(--text); overflow-wrap: anywhere;
  font: 14px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif;
}
.top { background: var(--card); border-bottom: 1px solid var(--line); }
.top, main { padding-inline: max(12px, min(2vw, 24px), 50% - 680px); }
.top a { display: inline-block; padding: 9px 0; color: inherit; font: 700 15px var(--mono); }
main { padding-block: 14px 48px; }
.view { display: none; outline: none; scroll-margin-top: 100vh; }
.view:target, .view.shown, main:not(:has(> :target, > .shown, > noscript > :target)) > .home {
  display: block;
}
h1, h2, h3, h4, p, dl, dd, pre, figure { margin: 0; }
h1 { font-size: 22px; line-height: 1.25; }
h1.name { font: 700 19px/1.3 var(--mono); }
h2 { margin: 18px 0 7px; font-size: 14px; color: var(--muted); }
code, pre { font: 12.5px/1.5 var(--mono); }
a[href] { color: var(--blue); text-decoration: none; }
.top a[href] { color: inherit; }
a[href]:hover, p a[href] { text-decoration: underline; }
:focus-visible { outline: 2px solid var(--blue); outline-offset: 2px; }
.muted { color: var(--muted); }
p.muted { margin-top: 8px; font-size: 12.5px; }
.view > p { margin-block: 10px; }
.trail ol, .meta, .legend {
  display: flex; flex-wrap: wrap; margin: 0; padding: 0; list-style: none;
}
.trail { margin-bottom: 10px; color: var(--muted); }
.trail li + li::before { content: "›" / ""; margin-inline: 8px; }
.heading, .toolbar, .finding header {
  display: flex; flex-wrap: wrap; align-items: center; gap: 6px 10px;
}
.view > .heading { margin: 6px 0 14px; }
.toolbar, .tabs { margin-bottom: 12px; }
.onward, .heading .search { margin-left: auto; }
a.onward::after { content: " ›" / ""; }
.columns, .halves {
  display: grid; grid-template-columns: minmax(0, 1fr); gap: 0 18px; align-items: start;
}
.halves { gap: 12px 18px; align-items: stretch; margin-top: 14px; }
.columns.even, .columns.narrow { row-gap: 14px; }
@media (min-width: 760px) { .halves { grid-template-columns: repeat(2, minmax(0, 1fr)); } }
@media (min-width: 1080px) {
  .columns { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  .columns.even, .columns.narrow { grid-template-columns: minmax(0, 5fr) minmax(0, 7fr); }
}
`;

const CARDS = `
.card {
  padding: 14px 16px; border: 1px solid var(--line); border-radius: 8px; background: var(--card);
}
.card.flush { padding: 0; overflow: hidden; }
.hero, .finding { border-left: 4px solid var(--ink); }
.hero > * + *, .finding > * + * { margin-top: 7px; }
.hero + .card, .finding + .finding { margin-top: 12px; }
.hero dl:empty, .finding dl:empty { display: none; }
.sentence { font-size: 16px; }
.meta { gap: 0 18px; color: var(--muted); font-size: 12.5px; }
.empty { max-width: 640px; margin: 40px auto; padding: 24px; }
.empty h2 { margin: 0; font-size: 18px; color: inherit; }
.empty > * + * { display: block; margin-top: 10px; }
.warning { padding: 4px 10px; border-radius: 6px; background: var(--tint); color: var(--ink); }
span.warning { padding-block: 2px; font-size: 13px; }
.badge, .tag, .chip { display: inline-block; border-radius: 5px; font-size: 12px; }
.badge, .tag { background: var(--tint); color: var(--ink); font-weight: 600; white-space: nowrap; }
.badge { padding: 2px 9px; border: 1px solid color-mix(in srgb, var(--ink) 35%, transparent); }
.hero .badge { font-size: 14px; }
.tag { padding: 1px 7px; }
.tag.same { background: none; font-weight: 400; }
.chip {
  padding: 0 7px; border: 1px solid var(--line); background: var(--well); font-family: var(--mono);
}
td .chip { margin-left: 8px; }
dl {
  display: grid; grid-template-columns: fit-content(35%) minmax(0, 1fr); gap: 3px 14px;
  align-items: baseline;
}
dl.card > * { margin-top: 0; }
dt { color: var(--muted); }
.skipped dt { font-family: var(--mono); color: var(--amber); }
.finding h3 { font: 700 15px var(--mono); color: var(--ink); }
.finding code { white-space: pre-wrap; }
.word { white-space: nowrap; }
.digest { font-size: 11.5px; }
.value { font-weight: 700; }
.finding > .fix { margin-top: 10px; padding-top: 9px; border-top: 1px solid var(--line); }
.fix { --ink: var(--muted); }
.fix.verified { --ink: var(--green); }
.fix h4 span { margin-left: 6px; color: var(--ink); font-size: 12.5px; font-weight: 400; }
.fix p { white-space: pre-line; }
summary { width: fit-content; color: var(--muted); font-size: 13px; cursor: pointer; }
.sites { margin: 6px 0 0; padding-left: 18px; font: 12.5px/1.5 var(--mono); }
.sites span { display: block; color: var(--muted); }
`;

const CONTROLS = `
input, select, button, .pager :is(a, span), .tabs a {
  padding: 4px 10px; border: 1px solid var(--line); border-radius: 6px;
  background: var(--card); font: inherit; font-size: 13px;
}
input, select, button { color: inherit; }
button { flex: none; cursor: pointer; }
button:hover { border-color: var(--muted); }
.search, .tabs, .pager { display: flex; flex-wrap: wrap; align-items: center; gap: 6px; }
.search input { flex: 1; width: 200px; min-width: 130px; }
:root:not(.scripted) :is(.copy, form[action^="#"]) { display: none; }
.tabs a[aria-current] { border-color: var(--blue); font-weight: 700; }
.copyable, .empty > .copyable { display: flex; align-items: start; gap: 8px; }
.copyable:not(.prose) {
  margin-block: 7px; padding: 5px 5px 5px 10px; border-radius: 6px; background: var(--well);
}
.card > .copyable:first-child { margin-top: 0; }
.copyable > :first-child { flex: 1; min-width: 0; }
.copyable pre { max-height: 7.5em; padding-block: 3px; overflow: auto; white-space: pre-wrap; }
.copy { min-width: 62px; padding: 2px 8px; font-size: 12px; }
.pager { margin-block: 10px; }
.pager:first-child { margin-top: 0; }
.pager p { margin-right: auto; color: var(--muted); }
.pager span { color: var(--muted); opacity: .6; }
@media (max-width: 600px) {
  .card { padding: 12px; }
  .heading .search { width: 100%; }
  .search:has(select) input { flex-basis: 100%; }
  :is(.heading, .finding header) > :has(+ .onward) { margin-right: auto; }
  .onward { margin-left: 0; }
  .sentence { font-size: 15px; }
  .pager p { width: 100%; }
}
`;

export const BASE: string = COLOURS + FRAME + CARDS + CONTROLS;
