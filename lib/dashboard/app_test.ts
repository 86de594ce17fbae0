import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { sha256 } from "../binary/digest.ts";
import { Random } from "../random.ts";
import { createApp } from "./app.tsx";
import { findingOf, pictureOf, reportNamed, reportOf, targetOf } from "./testdata/reports.ts";

/** A test with an app on an empty folder: `save(id, report)` fills it, `get(path)` asks. */
function appTest(name, body) {
  toolTest(name, [], (workspace) => {
    const app = createApp(workspace.path("reports"), "127.0.0.1");
    const save = (id, report) =>
      workspace.write({
        [`reports/${id}.json`]: typeof report === "string" ? report : JSON.stringify(report),
      });
    const get = async (path, status = 200) => {
      const response = await app.request(path);
      const text = await response.text();
      assertEquals(response.status, status, `${path} gave ${response.status}: ${text.slice(-300)}`);
      return path.startsWith("/api/") ? JSON.parse(text) : text.replace(/^.*?<main>/s, "");
    };
    return body({ workspace, app, save, get });
  });
}

function textOf(html) {
  return html.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");
}

/** Follows every link from the list, and returns the pages by their URLs. */
async function crawl(get) {
  const pages = new Map([["/", ""]]);
  for (const path of pages.keys()) {
    const page = await get(path);
    if (typeof page !== "string") continue;
    pages.set(path, page);
    for (const [, href] of page.matchAll(/ (?:href|action)="(\/[^"]*)"/g)) {
      const next = href.replaceAll("&amp;", "&").replaceAll("&#39;", "'");
      if (!pages.has(next)) pages.set(next, "");
    }
  }
  return pages;
}

appTest("the empty page says what to run, and reports come and go", async (t) => {
  assertMatch(await t.get("/"), /No reports yet.*linkproof verify /s);
  t.save("one", reportOf([targetOf({ name: "first" })]));
  assertStringIncludes(await t.get("/"), ">first</a>");
  assertStringIncludes(await t.get("/reports/one"), "Every run gave the same bytes.");
  t.save("one", reportOf([targetOf({ name: "replaced" })]));
  assertStringIncludes(await t.get("/"), ">replaced</a>");
  assertStringIncludes(await t.get("/reports/one"), "<h1>replaced</h1>");
  Deno.removeSync(t.workspace.path("reports/one.json"));
  assertStringIncludes(await t.get("/"), "No reports yet");
  await t.get("/reports/one", 404);
});

appTest("the list is newest first, paged and filtered", async ({ save, get }) => {
  for (const minute of new Random(1).shuffled([...Array(120).keys()])) {
    const fields = minute % 40 === 0
      ? { verdict: "unreproducible", findings: [findingOf({ kind: "timestamp" })] }
      : {};
    const report = reportOf([targetOf(), targetOf({ name: `Lib${minute}.so`, ...fields })], minute);
    save(sha256(String(minute)).slice(0, 8), report);
  }
  const minutes = async (query) =>
    (await get(`/api/reports?${query}`)).reports.map((r) => Number(r.targets[1].name.slice(3, -3)));
  const all = [...await minutes(""), ...await minutes("page=2"), ...await minutes("page=3")];
  assertEquals(all, [...Array(120).keys()].reverse());
  for (const page of ["0", "-1", "x", "1.5"]) assertEquals((await minutes(`page=${page}`))[0], 119);
  assertEquals((await minutes("page=1e9"))[0], 19);
  assertEquals(await minutes("verdict=unreproducible"), [80, 40, 0]);
  assertEquals(await minutes("q=TIMESTAMP"), [80, 40, 0]);
  assertEquals(await minutes("q=lib40&verdict=reproducible"), []);
  const { total, page, pages } = await get("/api/reports?q=lib&page=2");
  assertEquals([total, page, pages], [120, 2, 3]);
  const html = await get("/?q=lib&page=2");
  assertStringIncludes(html, "51–100 of 120 reports");
  assertStringIncludes(html, 'href="/?q=lib&amp;page=3">Next');
  assertStringIncludes(await get("/?q=nothing"), "No report passes this filter");
});

appTest("a history shows where the verdict or a digest changed", async ({ save, get }) => {
  const moved = { sha256: sha256("moved"), verdict: "layout-only" };
  const steps = [{ canonical: "v0:old" }, {}, moved, {
    ...moved,
    sha256: sha256("new"),
    canonical: "v1:new",
  }];
  steps.forEach((fields, minute) =>
    save(`r${minute}`, reportOf([targetOf({ name: "other" }), targetOf(fields)], minute))
  );
  const html = await get("/history?target=app");
  const changes = [...html.matchAll(/<tr><td>.*?<\/td><td>.*?<\/td><td>(.*?)<\/td>/g)];
  assertEquals(changes.map(([, cell]) => textOf(cell).trim()), [
    "≠ SHA-256 ≠ canonical",
    "≠ verdict, was reproducible ≠ SHA-256",
    "none",
    "first report",
  ]);
  assertStringIncludes(html, 'href="/reports/r3/target/1"');
  await get("/history?target=absent", 404);
});

appTest("a damaged report shows as damaged, and the others still open", async (t) => {
  const good = reportOf([targetOf()]);
  const damaged = {
    cut: JSON.stringify(good).slice(0, 90),
    empty: "",
    other: "[1]",
    newer: { ...good, schema: 99 },
    shape: { ...good, targets: [{ name: 1 }] },
  };
  for (const [id, report] of Object.entries({ good, ...damaged })) t.save(id, report);
  const { reports } = await t.get("/api/reports?verdict=damaged");
  assertEquals(reports.map(({ id }) => id).sort(), Object.keys(damaged).sort());
  assertEquals((await t.get("/")).match(/class="badge damaged"/g).length, 5);
  for (const id of Object.keys(damaged)) {
    assertStringIncludes(await t.get(`/reports/${id}`, 422), `${id}.json`);
    assertStringIncludes((await t.get(`/api/reports/${id}`, 422)).error, `${id}.json`);
  }
  assertEquals(await t.get("/api/reports/good"), good);

  t.save("picture", reportOf([targetOf({ pictures: [{ sections: 1 }, pictureOf(["main"])] })]));
  assertMatch(await t.get("/reports/picture"), /Not shown: 1 damaged picture.*class="diagram"/s);
});

appTest("whatever field of a report is spoilt, it opens or shows as damaged", async (t) => {
  const random = new Random(5);
  const slots = (value) =>
    Object.entries(value).flatMap(([key, inner]) => [
      [value, key],
      ...typeof inner === "object" ? slots(inner) : [],
    ]);
  const statuses = new Set();
  for (let round = 0; round < 150; round++) {
    const report = JSON.parse(JSON.stringify(reportNamed("name")));
    const [owner, key] = random.pick(slots(report));
    owner[key] = random.pick([undefined, null, -1, 0.5, 1e300, "", [], { isEscaped: true }]);
    t.save(round, report);
    // The single file holds every view.
    const response = await t.app.request(`/reports/${round}/report.html`);
    assert([200, 422].includes(response.status), `${key}: ${(await response.text()).slice(-300)}`);
    statuses.add(response.status);
  }
  assertEquals(statuses.size, 2);
  assertEquals((await t.get("/api/reports")).total, 150);
});

appTest("nothing outside the report folder is served", async ({ workspace, save, get }) => {
  const outside = JSON.stringify(reportOf([targetOf({ name: "outside" })]));
  save("inside", reportOf([targetOf()]));
  workspace.write({ "outside.json": outside, "reports/kept/inner.json": outside });
  workspace.sh("cd reports; ln -s ../outside.json link.json; ln -s .. up; mkfifo pipe.json");
  const absolute = encodeURIComponent(workspace.path("outside"));
  const ids = ["link", "pipe", "..%2Foutside", "..%252Foutside", "..%5Coutside", "up%2Foutside"];
  for (
    const id of [...ids, absolute, "kept%2Finner", "kept/inner", "inside%00", "%", "../outside"]
  ) {
    for (const path of [`/reports/${id}`, `/api/reports/${id}`, `/reports/${id}/report.html`]) {
      await get(path, 404);
    }
  }
  assertEquals((await get("/api/reports")).reports.map(({ id }) => id), ["inside"]);

  await get("/reports/inside");
  workspace.sh("ln -sf ../outside.json reports/inside.json");
  await get("/reports/inside", 404);
});

appTest("names stay text on every page, and every link leads somewhere", async ({ save, get }) => {
  save(`<img src=x> #?%é'`, reportNamed(`</title></script>"'><img src=x>.o\u202e\x1b`));
  save("<img src=y>", "<img src=z>");
  const pages = await crawl(get);
  for (const kind of ["/history", "/section/0", "/symbol/1", "/spot/0", "/search", ".html"]) {
    assert([...pages.keys()].some((path) => path.includes(kind)), `no link to ${kind}`);
  }
  for (const query of ["/?q=", "/reports/x", "/history?target="]) {
    pages.set(
      query,
      await get(query + encodeURIComponent('"><img src=q>'), query[1] === "?" ? 200 : 404),
    );
  }
  for (const [path, page] of pages) {
    if (path.startsWith("/api/")) continue;
    assertStringIncludes(page, "&lt;img src=");
    for (const raw of ["<img", "</script>", "\u202e", "\x1b"]) assert(!page.includes(raw), path);
  }
});

appTest("findings come heaviest first, and the blamed factor stands out", async (t) => {
  const run = (factors, output, purpose) => ({ factors, sha256: sha256(output), purpose });
  const runs = [
    run([], "baseline", "baseline"),
    run(["path", "clock", "user", "umask"], "late", "probe"),
    run(["path"], "baseline", "bisect"),
    run(["clock"], "late", "confirm"),
    run(["clock"], "late", "confirm"),
    run(["env:HOME", "env:TERM"], "baseline", "bisect"),
    run(["clock"], "fixed", "fix"),
    { factors: ["order"], sha256: "", failure: "undefined reference" },
  ];
  const findings = [10, 90, 50].map((weight) =>
    findingOf({ kind: `w${weight}`, weight, factors: ["clock"] })
  );
  const skipped = [{ factor: "hostname", reason: "needs user namespaces" }];
  t.save("r", reportOf([targetOf({ runs, findings, skipped })]));
  const html = await t.get("/reports/r");
  assertEquals([...html.matchAll(/<h3>(\w+)/g)].map(([, kind]) => kind), ["w90", "w50", "w10"]);
  const rows = [...html.matchAll(/<th scope="row">.*?<\/tr>/g)].map(([row]) => textOf(row).trim());
  assertEquals(rows, ["clock cause B B C", "path B A", "user, umask B", "env A", "order ✕"]);
  assertMatch(textOf(html), /confirm ×2.*Skipped factors hostname needs user namespaces/);
});

appTest("a note that things moved gives way to a finding about the order", async (t) => {
  const note = findingOf({ kind: "layout", weight: 0 });
  for (const [factor, kinds] of [["order", ["content"]], ["clock", ["content", "layout"]]]) {
    t.save(factor, reportOf([targetOf({ findings: [note, findingOf({ factors: [factor] })] })]));
    const html = await t.get(`/reports/${factor}`);
    assertEquals([...html.matchAll(/<h3>(\w+)/g)].map(([, kind]) => kind), kinds);
  }
});

appTest("long lists in a report are paged, and search covers every page", async (t) => {
  const names = Array.from({ length: 250 }, (_, i) => `_ZN5clock4tickE${i}`);
  const picture = pictureOf(names);
  picture.omitted.symbols = 1234;
  t.save("r", reportOf([targetOf({ pictures: [picture] })]));
  const base = "/reports/r/target/0/picture/0";
  const rows = async (path) =>
    (await t.get(base + path)).match(/<td><span class="tag moved">/g)?.length ?? 0;
  assertEquals([await rows("/section/0/page/2"), await rows("/section/0/page/3")], [100, 50]);
  assertEquals(await rows("/search?q=Clock::tickE24"), 11);
  assertEquals(await rows("/search?q=tick&page=3"), 50);
  assertEquals(await rows("/search?q=tock"), 0);
  assertStringIncludes(await t.get(base), "Left out to keep the report small: 1,234 symbols.");
  for (const path of ["/section/1", "/section/0/symbol/250", "/spot/1", "/section/-1", "/x"]) {
    await t.get(base + path, 404);
  }
});
