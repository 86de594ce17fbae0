/** Real reports, made by the command line and opened in headless Chromium. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { chromium } from "playwright-core";
import { toolTest } from "../../testdata/support.ts";
import { serveDashboard } from "./mod.ts";

const ROOT = join(import.meta.dirname, "../..");
const HOSTILE = "<img src=x>.o";

function linkproof(workspace, ...args) {
  const deno = [Deno.execPath(), "run", "-A", "--config", join(ROOT, "deno.json")];
  const where = ["-C", workspace.path("build"), "--report-dir", workspace.path("reports")];
  const [command, ...rest] = args;
  const { code, stdout, stderr } = workspace.attempt(
    [...deno, join(ROOT, "main.ts"), command, ...where, ...rest],
  );
  assert(code < 2, stderr);
  return stdout;
}

/** Builds a program with two weak definitions, and enough other symbols for several pages. */
function build(workspace) {
  const weak = (value) => `__attribute__((weak)) int tick_rate(void) { return ${value}; }`;
  const steps = Array.from({ length: 150 }, (_, i) => `int step_${i}(void) { return ${i}; }`);
  workspace.write({
    "build/main.c": "int tick_rate(void); int main(void) { return tick_rate() + 1; }",
    "build/board.c": weak(10),
    "build/generic.c": weak(20),
    "build/steps.c": steps.join("\n"),
  });
  workspace.sh(`cd build; gcc -O1 -c *.c; mv board.o '${HOSTILE}'`);
}

function visible(page, selector, hasText) {
  return page.locator(`${selector}:visible`, { hasText }).first();
}

async function arrive(page, heading) {
  await visible(page, "h1", heading).waitFor();
  // No other view stays on show.
  await page.locator("h1:visible").nth(1).waitFor({ state: "detached" });
}

function click(page, selector, text) {
  return visible(page, selector, text).click();
}

/** Presses Tab until the focus is on the element, and then Enter. */
async function press(page, selector, text) {
  const wanted = visible(page, selector, text);
  for (let presses = 0; presses < 80; presses++) {
    await page.keyboard.press("Tab");
    if (await wanted.evaluate((element) => element.closest(":focus-visible") !== null)) {
      return await page.keyboard.press("Enter");
    }
  }
  throw new Error(`Tab does not reach ${selector} ${text}`);
}

/** From the report through section and symbol to the relocation, with `choose` taking each step. */
async function descend(page, choose) {
  await arrive(page, /^app$/);
  await choose(page, ".diagram a text", ".text");
  await arrive(page, /^\.text$/);
  await choose(page, ".symbols a", /^main$/);
  await arrive(page, /^main$/);
  await choose(page, ".spots a", "main+0x");
  await arrive(page, /^main\+0x/);
  await assertRelocation(page);
}

async function assertRelocation(page) {
  assertMatch(await visible(page, ".hero").innerText(), /R_X86_64_(PLT|PC)32/);
  const [before, after] = await page.locator(".resolved:visible").allInnerTexts();
  assertMatch(before, /tick_rate.*<img src=x>\.o/);
  assertMatch(after, /tick_rate.*generic\.o/);
  const marked = await page.locator(".hex td:nth-child(2) mark:visible").allInnerTexts();
  assertMatch(marked.join(" "), /^([0-9a-f]{2} ?){8}$/);
  assertEquals(await page.locator("img").count(), 0);
}

/** From the report to the second page of the symbols in `.text`, and back to the first. */
async function turnPage(page) {
  await click(page, ".diagram a text", ".text");
  await click(page, ".pager a", "Next");
  await visible(page, ".pager p", "101–").waitFor();
  await page.reload();
  await visible(page, ".symbols td", /^step_149$/).waitFor();
  await arrive(page, /^\.text$/);
  await click(page, ".pager a", "Previous");
  await visible(page, ".pager p", "1–100").waitFor();
  await click(page, ".trail a", /^app$/);
}

async function search(page) {
  await arrive(page, /^app$/);
  await visible(page, "input[name=q]").fill("STEP_");
  await page.keyboard.press("Enter");
  await visible(page, "[role=status]", "150 symbols found").waitFor();
  assertEquals(await page.locator(".symbols tbody tr:visible").count(), 100);
  await click(page, ".pager a", "Next");
  await visible(page, ".pager span", "Next").waitFor();
  await page.reload();
  await visible(page, ".pager span", "Next").waitFor();
  assertEquals(await page.locator(".symbols tbody tr:visible").count(), 50);
  await visible(page, "input[name=q]").fill("main");
  await page.keyboard.press("Enter");
  await click(page, ".symbols a", /^main$/);
  await arrive(page, /^main$/);
}

toolTest("the dashboard in Chromium", ["gcc", "chromium"], async (workspace, context) => {
  const server = serveDashboard({ directory: workspace.path("reports"), port: 0 });
  const browser = await chromium.launch({
    executablePath: workspace.sh("command -v chromium").trim(),
    args: ["--disable-gpu", "--disable-quic"],
  });
  const file = pathToFileURL(workspace.path("report.html")).href;

  /** A step with a page of its own, which must log no error and load nothing from elsewhere. */
  const step = (name, url, options, body) =>
    context.step(name, async () => {
      const page = await browser.newPage(options);
      const problems = [];
      page.setDefaultTimeout(60_000);
      page.on("console", (message) => problems.push(message.text()));
      page.on("pageerror", (error) => problems.push(error.message));
      page.on(
        "request",
        (request) => request.url().startsWith(url) || problems.push(request.url()),
      );
      await page.goto(url);
      await body(page);
      await page.close();
      assertEquals(problems, []);
    });

  try {
    await step("a new report appears in the open list", server.url, {}, async (page) => {
      await visible(page, "h2", "No reports yet").waitFor();
      build(workspace);
      const link = ["gcc", "-o", "app", "main.o", HOSTILE, "generic.o", "steps.o"];
      workspace.write({
        "report.html": linkproof(workspace, "verify", "--format", "html", "--", ...link),
      });
      // All that follows must work from the report alone.
      Deno.removeSync(workspace.path("build"), { recursive: true });
      assertMatch(
        await visible(page, ".reports").innerText(),
        /order-dependent\s+app\s+winning-definition/,
      );
    });

    for (const [where, url] of [["on the server", server.url], ["in the single file", file]]) {
      const enter = (page, choose) => url === file || choose(page, ".reports a", /^app$/);

      await step(
        `${where}, clicks lead to a relocation, which has a URL`,
        url,
        {},
        async (page) => {
          await enter(page, click);
          await descend(page, click);
          await page.reload();
          await assertRelocation(page);
          await page.goBack();
          await arrive(page, /^main$/);
          await click(page, ".trail a", /^app$/);
          await click(page, "a", "Show the bytes");
          await arrive(page, /^main\+0x/);
        },
      );

      await step(`${where}, the keyboard alone leads there`, url, {}, async (page) => {
        await enter(page, press);
        await descend(page, press);
      });

      await step(
        `${where}, no script is needed`,
        url,
        { javaScriptEnabled: false },
        async (page) => {
          await enter(page, click);
          await turnPage(page);
          await descend(page, click);
        },
      );

      await step(
        `${where}, symbols come in pages, and search finds them`,
        url,
        {},
        async (page) => {
          await enter(page, click);
          await turnPage(page);
          await search(page);
        },
      );

      await step(`${where}, the copy button copies the fix`, url, {}, async (page) => {
        await enter(page, click);
        await click(page, ".fix button");
        await visible(page, ".fix button", "Copied").waitFor();
        await visible(page, "input[name=q]").press("ControlOrMeta+V");
        const fix = await visible(page, ".fix .copyable > :first-child").innerText();
        assertEquals(await visible(page, "input[name=q]").inputValue(), fix);
      });

      const phone = { viewport: { width: 360, height: 700 }, colorScheme: "dark" };
      await step(`${where}, every view fits a phone`, url, phone, async (page) => {
        const fitting = async (...args) => {
          assertEquals(await page.evaluate(() => document.documentElement.scrollWidth), 360);
          if (args.length > 0) await click(...args);
        };
        await enter(page, fitting);
        await descend(page, fitting);
        await fitting();
      });
    }

    await step("the list filters, and leads to a history", server.url, {}, async (page) => {
      await page.selectOption("select", "reproducible");
      await click(page, "button", "Filter");
      await click(page, "a", "Show all");
      await click(page, "a", "History");
      await arrive(page, "History of app");
      assertStringIncludes(await visible(page, ".history").innerText(), "first report");
    });
  } finally {
    await browser.close();
    await server.close();
  }
});
