/** Lists, the matrix of runs, the hex view, line diffs and the tree of a package. */

const LISTS = `
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
.flush :is(th, td) { padding: 6px 10px; text-align: left; vertical-align: baseline; }
.flush :is(th, td):first-child { padding-left: 16px; }
.flush th { background: var(--well); color: var(--muted); font-size: 12px; white-space: nowrap; }
.flush th::first-letter { text-transform: uppercase; }
.flush td { border-top: 1px solid var(--line); }
.flush tbody tr:hover { background: var(--well); }
:is(.symbols, .sections, .spots) td { padding-block: 4px; font: 12.5px/1.5 var(--mono); }
:is(.symbols, .sections, .spots) .tag, .sections td:last-child {
  font-family: system-ui, sans-serif;
}
:is(.symbols, .sections, .spots, .targets) td:first-child, .spots td { min-width: 120px; }
.symbols td:nth-child(n + 3), .sections td:is(:nth-child(3), :nth-child(4)), time, .history code,
.reports td:last-child { white-space: nowrap; }
.symbols :is(th, td):is(:nth-child(5), :nth-child(6)),
.sections :is(th, td):is(:nth-child(3), :nth-child(4)) { text-align: right; }
.symbols td:first-child { min-width: 190px; }
.sections td:last-child { white-space: nowrap; }
.history td:last-child { min-width: 110px; overflow-wrap: normal; }
.sections td:last-child, .reports time { color: var(--muted); font-size: 12.5px; }
.reports td:nth-child(2) a, .targets td:first-child a { font-weight: 600; }
.reports td:nth-child(2) { min-width: 150px; }
.history :is(.tag, .chip) { margin: 1px 4px 1px 0; white-space: nowrap; }
.history code { color: var(--muted); }
.history code b { color: var(--text); }
@media (max-width: 760px) {
  :is(.reports, .targets, .history) thead { display: none; }
  :is(.reports, .targets, .history) tr {
    display: flex; flex-wrap: wrap; gap: 3px 10px; padding: 10px 12px;
  }
  :is(.reports, .targets, .history) tr + tr { border-top: 1px solid var(--line); }
  .flush :is(.reports, .targets, .history) tr td { min-width: 0; padding: 0; border: 0; }
  :is(.reports, .targets, .history) td:nth-child(3) { width: 100%; }
  :is(.reports, .targets, .history) td:empty { display: none; }
}
`;

const MATRIX = `
.matrix { width: auto; border-collapse: separate; border-spacing: 0; }
.matrix :is(th, td) { padding: 3px min(.35vw, 5px); text-align: center; white-space: nowrap; }
.matrix tr > :first-child {
  position: sticky; left: 0; z-index: 1; padding-inline: 6px 14px; background: var(--card);
  font: 12.5px var(--mono); text-align: left;
}
.matrix tbody th { width: 220px; min-width: min(34vw, 190px); white-space: normal; }
.matrix tbody tr:not([class]) th { color: var(--muted); font-size: 11.5px; }
.matrix tbody tr + tr > * { border-top: 1px solid var(--line); }
.dense tbody th { width: 190px; }
.dense :is(td, thead th) { padding-inline: 1px; }
.matrix thead th { padding-bottom: 4px; border-bottom: 1px solid var(--line); }
.matrix thead th:first-child { color: var(--muted); font: 12px system-ui, sans-serif; }
.matrix tbody td:empty::before { content: "·" / ""; color: var(--muted); opacity: .6; }
.purposes td { vertical-align: bottom; }
.purposes span {
  padding-top: 3px; writing-mode: vertical-rl; rotate: 180deg; display: inline-block;
  color: var(--muted); font-size: 11px; line-height: 1;
}
.matrix tr:is(.cause, .note) > :nth-child(n) {
  padding-block: 3px; background: var(--tint); color: var(--ink); font-weight: 700;
}
.matrix th b {
  display: inline-block; padding: 1px 6px; border-radius: 4px; background: var(--ink);
  color: var(--card); font: 700 11px system-ui, sans-serif;
}
.output {
  display: inline-block; min-width: 18px; border-radius: 4px; background: var(--digest);
  color: #fff; font: 700 11px/18px var(--mono); text-align: center; vertical-align: middle;
}
.matrix tbody:has(.cause, .note) tr:not([class]) .output:not(.o0) {
  background: color-mix(in srgb, var(--digest) 22%, var(--card)); color: var(--text);
  font-weight: 400;
}
.output.o0 { background: var(--line); color: var(--text); font-weight: 400; }
.output.failed { outline: 1px dashed var(--muted); outline-offset: -1px; color: var(--muted); }
.o1 { --digest: #c2410c; } .o2 { --digest: #7c3aed; } .o3 { --digest: #0e7490; }
.o4 { --digest: #be185d; } .o5 { --digest: #4d7c0f; } .o6 { --digest: #2f5fd0; }
`;

const HEX = `
.half h2 { margin: 0 0 8px; color: var(--text); }
.half h2::first-letter, .sides span::first-letter { text-transform: uppercase; }
.half h2 span { margin-left: 8px; color: var(--muted); font-size: 12.5px; font-weight: 400; }
.resolved {
  margin-bottom: 10px; padding: 7px 10px; border-radius: 6px; background: var(--tint);
  font: 700 13px/1.5 var(--mono);
}
.hex { width: auto; font: clamp(11.5px, 3.2vw, 14px)/1.8 var(--mono); white-space: pre; }
.hex th { padding: 0; color: var(--muted); font-weight: 400; }
.hex td { padding: 0 0 0 min(3.5vw, 22px); }
.hex td:last-child { color: var(--muted); }
mark { padding-block: 1px; background: var(--tint); color: var(--text); }
.hex td:nth-child(2) mark, .key mark {
  margin-inline: -2px; padding-inline: 2px; border-radius: 2px; outline: 1px solid var(--ink);
}
.hex b, .key b { color: var(--ink); text-decoration: underline; text-underline-offset: 2px; }
.hex td:last-child b { text-decoration: none; }
.key mark { margin: 0 2px; }
`;

const LINES = `
.lines { table-layout: fixed; outline: 1px solid var(--line); font: 12px/1.6 var(--mono); }
.sites .lines { margin-block: 3px 8px; }
.lines .number { width: 7ch; }
.lines :is(th, td) { padding: 0 6px; vertical-align: top; text-align: left; }
.lines td { white-space: pre-wrap; tab-size: 4; }
.lines thead th { background: var(--well); color: var(--muted); font: 12px/2 system-ui, sans-serif; }
.lines tbody th { padding-left: 0; color: var(--muted); font-weight: 400; text-align: right; }
.lines .before { --ink: var(--red); }
.lines .after { --ink: var(--green); }
.lines :is(.before, .after) { background: var(--tint); }
.lines th.before::after { content: "−"; color: var(--ink); }
.lines th.after::after { content: "+"; color: var(--ink); }
.lines th.context::after { content: " "; white-space: pre; }
.lines .absent { background: var(--well); color: var(--muted); }
.lines mark { background: color-mix(in srgb, var(--ink) 30%, var(--card)); font-weight: 700; }
`;

const TREE = `
.tree, .tree ul { margin: 0; padding: 0; list-style: none; font: 12.5px/1.7 var(--mono); }
.tree ul { margin-left: 4px; padding-left: 10px; border-left: 1px solid var(--line); }
.tree summary { width: auto; color: inherit; font: inherit; }
.tree .leaf { padding-left: 1.06em; }
.tree :is(summary, .leaf):hover { background: var(--well); }
.tree .tag { margin-left: 8px; padding-block: 0; font: 600 11px/1.5 system-ui, sans-serif; }
.tree .size { float: right; margin-left: 8px; color: var(--muted); }
.tree .place { margin-block: 3px 5px; }
.tree .place .lines { margin-top: 4px; }
.tree .values { display: block; color: var(--muted); white-space: pre-wrap; }
`;

export const TABLES: string = LISTS + MATRIX + HEX + LINES + TREE;
