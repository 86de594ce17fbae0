/** The diagram of two layouts, and the chain from a build's step to its artifact. */

const CHAIN = `
.chain, .chain ol { margin: 0; padding: 0; list-style: none; }
.finding > .chain { margin-top: 12px; }
.chain > li { position: relative; }
.chain > li + li { margin-top: 20px; }
.chain > li + li::before {
  content: "↓" / ""; position: absolute; top: -21px; left: 14px; color: var(--muted);
}
.chain > .step + li::before { color: var(--ink); }
.chain .caller, .chain .step, .chain .files code {
  padding: 3px 10px; border: 1px solid var(--line); border-radius: 6px;
}
.chain .caller, .chain h4 { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 8px; }
.chain .caller { color: var(--muted); }
.chain .caller pre { flex: 1 1 60%; max-height: 4.5em; overflow: auto; white-space: pre-wrap; }
.chain .chip { margin-left: auto; color: var(--text); font-weight: 400; }
.chain .step { padding-top: 7px; border-color: var(--ink); background: var(--tint); }
.chain .step .copyable { background: var(--card); }
.chain .step p { margin-block: 0 4px; }
.chain h4 span:not(.chip) { color: var(--muted); font-size: 12.5px; font-weight: 400; }
.chain .files, .chain .files li { display: flex; align-items: center; gap: 6px; }
.chain .files { flex-wrap: wrap; }
.chain .files li + li::before { content: "→" / ""; color: var(--ink); }
.chain .artifact code { border-color: var(--ink); font-weight: 700; }
`;

/** Changed is solid, moved is striped, and unexplained is dotted. */
const LAYOUTS = `
.patterns { position: absolute; }
pattern rect { fill: var(--tint); }
pattern path { stroke: var(--ink); stroke-width: 1.3; }
pattern circle { fill: var(--ink); }
.sides {
  display: grid; grid-template-columns: 39% 39%; justify-content: space-between; margin-bottom: 5px;
  font-size: 13px; font-weight: 700;
}
.diagram > svg { display: block; }
.block { outline: none; }
.block text { fill: var(--text); font: 11.5px var(--mono); }
.block.same text, .block .size { fill: var(--muted); }
.block.changed text { fill: var(--ink); font-weight: 700; }
.block .size { font-size: 10.5px; font-weight: 400; }
.box { fill: var(--tint); }
.same .box { fill: var(--well); }
.changed .box { stroke: var(--ink); stroke-width: 3; }
.swatch.end { translate: -13px; }
.same .swatch { fill: var(--line); }
.moved .swatch { fill: url(#fill-moved); }
.unexplained .swatch { fill: url(#fill-unexplained); }
.changed .swatch { fill: var(--ink); }
.ribbon { fill: var(--ink); fill-opacity: .2; }
.ribbon.same { fill-opacity: .1; }
.ribbon.changed { fill-opacity: .55; }
.ribbon.unexplained { fill-opacity: .35; }
.block:is(:hover, :focus-visible) .ribbon { fill-opacity: .65; }
a.block:hover .box { stroke: var(--ink); stroke-width: 3; }
a.block:focus-visible .box { stroke: var(--text); stroke-width: 5; }
a.block[href]:hover { text-decoration: none; }
.legend { gap: 4px 14px; margin-top: 10px; color: var(--muted); font-size: 12px; }
.legend li { display: flex; align-items: center; gap: 5px; }
.legend code { font-size: 11.5px; }
@media (max-width: 600px) {
  .block .size { display: none; }
  .block text { font-size: 10px; }
}
`;

export const FIGURES: string = CHAIN + LAYOUTS;
