/** The diagram of two layouts. Changed is solid, moved is striped, and unexplained is dotted. */

export const FIGURES: string = `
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
