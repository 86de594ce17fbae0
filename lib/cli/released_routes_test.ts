/** The dashboard's routes and JSON API in version 0.1.0. More may be added; none may go. */
import { assertEquals, assertStringIncludes } from "@std/assert";
import { ROOT, start } from "../../testdata/cli.ts";
import { assertHas } from "../../testdata/released.ts";
import { toolTest } from "../../testdata/support.ts";

const TEXT = Deno.readTextFileSync(`${ROOT}/testdata/saved/report-1.json`);
const SAVED = JSON.parse(TEXT);
const PICTURE = "/reports/saved/target/0/picture/0";

/** Each page, and something that it shows of the saved report. */
const PAGES = {
  "/": "tagged",
  "/?q=tagged&verdict=unreproducible&page=1": "/reports/saved",
  "/history?target=tagged": "/reports/saved",
  "/reports/saved": "tagged",
  "/reports/saved/target/0": "tick_rate",
  "/reports/saved/target/1": "build-id",
  [PICTURE]: ".eh_frame_hdr",
  [`${PICTURE}/section/15`]: "frame_dummy",
  [`${PICTURE}/section/15/symbol/5`]: "R_X86_64_PLT32",
  [`${PICTURE}/spot/0`]: "tick_rate in generic.o",
  [`${PICTURE}/search?q=frame`]: "frame_dummy",
  "/reports/saved/report.html": 'id="target/0/picture/0/spot/0"',
};

async function addressOf(server) {
  let printed = "";
  for await (const chunk of server.stdout.values({ preventCancel: true })) {
    printed += new TextDecoder().decode(chunk);
    const [, origin] = /(http:\/\/127\.0\.0\.1:\d+)\//.exec(printed) ?? [];
    if (origin) return origin;
  }
  throw new Error(`serve printed no address: ${printed}`);
}

toolTest("serve answers the released routes", [], async (work) => {
  work.write({ "reports/saved.json": TEXT, "reports/torn.json": TEXT.slice(0, 99) });
  const server = start(work, "serve --report-dir reports --host 127.0.0.1 --port 0");
  try {
    const origin = await addressOf(server);
    const get = async (path, status = 200) => {
      const response = await fetch(origin + path);
      const body = await response.text();
      assertEquals(response.status, status, `${path} gave ${response.status}`);
      return path.startsWith("/api/") ? JSON.parse(body) : body;
    };
    for (const [path, shown] of Object.entries(PAGES)) {
      assertStringIncludes(await get(path), shown, `${path} lacks ${shown}`);
    }
    await get("/reports/absent", 404);
    await get("/reports/torn", 422);

    const { createdAt, kind, verdict, passed } = SAVED;
    const targets = SAVED.targets.map(({ name, verdict, sha256, canonical }) => (
      { name, verdict, word: verdict, sha256, canonical, cause: String }
    ));
    assertHas(await get("/api/reports?q=tagged"), {
      total: 1,
      page: 1,
      pages: 1,
      reports: [{ id: "saved", createdAt, kind, verdict, passed, targets }],
    });
    assertHas((await get("/api/reports?verdict=damaged")).reports, [
      { id: "torn", createdAt: String, verdict: "damaged", error: String },
    ]);
    assertHas(await get("/api/reports/saved"), SAVED);
    assertHas(await get("/api/reports/absent", 404), { error: String });
    assertHas(await get("/api/reports/torn", 422), { error: String });

    for (let copy = 0; copy < 49; copy++) work.write({ [`reports/${copy}.json`]: TEXT });
    assertHas(await get("/api/reports?page=2"), { total: 51, page: 2, pages: 2, reports: [{}] });
  } finally {
    server.kill("SIGINT");
    await server.output();
  }
  assertEquals((await server.status).code, 0);
});
