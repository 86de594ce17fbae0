import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { buildTarget } from "../../testdata/reports.ts";
import { sha256 } from "../binary/digest.ts";
import { formatAddress, parseAddress } from "./address.ts";
import { renderHtml } from "./mod.ts";
import { findingOf, pictureOf, reportOf, targetOf } from "./testdata/reports.ts";

function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Checks that the file's links and its views are the same set, and returns the views. */
function viewsOf(html) {
  const views = [...html.matchAll(/class="view[^"]*" id="([^"]*)"/g)].map(([, id]) => id);
  const links = new Set([...html.matchAll(/ (?:href|action|src)="([^"]*)"/g)].map(([, to]) => to));
  const inner = [...links].filter((to) => to !== "#" && !to.startsWith("data:"));
  assertEquals(inner.sort(), views.map((id) => `#${id}`).sort());
  return views;
}

Deno.test("every link in the file leads to a view in it, through all pages of every list", () => {
  const large = targetOf({
    verdict: "unreproducible",
    findings: times(45, () => findingOf()),
    runs: times(110, (run) => ({ factors: ["threads"], sha256: sha256(String(run)) })),
    pictures: [pictureOf(times(250, (index) => `f${index}`))],
  });
  const views = viewsOf(renderHtml(reportOf([large, ...times(60, () => targetOf())])));
  const last = [
    "page/2",
    "target/0/page/3",
    "target/0/runs/3",
    "target/0/picture/0/section/0/page/3",
  ];
  assertEquals(last.filter((id) => !views.includes(id)), []);
  for (const id of views) assertEquals(formatAddress(parseAddress(id)), id);
});

Deno.test("a file with too many symbols drops the last pages, and says so", () => {
  const pictures = [pictureOf(times(13_000, (index) => `f${index}`))];
  const html = renderHtml(reportOf([targetOf({ pictures }), targetOf({ pictures })]));
  assert(viewsOf(html).includes("target/1/picture/0/spot/0"));
  assertStringIncludes(html, "Left out to keep this file small: 500 symbols");
});

Deno.test("of many targets, the worst keep their pictures in the file", () => {
  const drawn = (verdict) =>
    targetOf({ verdict, findings: [findingOf()], pictures: [pictureOf(["f"])] });
  const html = renderHtml(
    reportOf([...times(20, () => drawn("layout-only")), drawn("unreproducible")]),
  );
  const views = viewsOf(html);
  assertEquals([18, 19, 20].map((target) => views.includes(`target/${target}/picture/0`)), [
    true,
    false,
    true,
  ]);
  assertStringIncludes(html, "No picture of this target was kept.");
});

Deno.test("a report with no targets, as from an empty shard, still renders", () => {
  assertStringIncludes(renderHtml(reportOf([])), "Nothing was checked.");
});

Deno.test("the chain runs from the outermost caller through the files to the artifact", () => {
  const [chain] = /<ol class="chain".*?<\/ol>/s.exec(renderHtml(reportOf([buildTarget()])));
  const texts = [...chain.matchAll(/<(pre|code)>(.*?)<\/\1>/g)]
    .map(([, , text]) => text.replace(/<.*?>/g, ""));
  const commands = ["make", "sh stamp.sh &gt; version.h", "date -u +%F"];
  assertEquals(texts, [...commands, "gen", "version.h", "main.o", "app", "dist.tar.gz"]);
  assertStringIncludes(chain, "Makefile:9");
});
