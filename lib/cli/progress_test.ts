import { assertEquals } from "@std/assert";
import { ProgressDisplay } from "./progress.ts";

const BUILD = { target: "app", runs: 2, builds: 2, activity: "repeating" };

/** What is written, by second, in `seconds` during which `events` are reported at their seconds. */
function written(events, seconds, columns) {
  const lines = [];
  let now = 0;
  const display = new ProgressDisplay((text) => lines.push([now, text]), columns);
  for (; now < seconds; now++) {
    if (events[now]) display.report(events[now], now * 1000);
    else display.tick(now * 1000);
  }
  return lines;
}

Deno.test("a log gets a build's verdict at once, and then a line now and then", () => {
  const known = { ...BUILD, verdict: "unreproducible", millisecondsLeft: 40_000 };
  const later = { ...known, replays: 3, activity: "trying a fix" };
  assertEquals(written({ 0: BUILD, 1: known, 6: later }, 100), [
    [1, "linkproof: app: unreproducible; repeating (2 builds done, about 40 s left)\n"],
    [
      16,
      "linkproof: app: unreproducible; trying a fix (2 builds, 3 replays done, about 30 s left)\n",
    ],
    [76, "linkproof: app: unreproducible; trying a fix (2 builds, 3 replays done)\n"],
  ]);
});

Deno.test("a short run of links logs nothing, and a long one names those that failed", () => {
  const link = (target, verdict) => ({ target, runs: 8, activity: "finished", verdict });
  const events = { 1: link("a\n", "order-dependent"), 2: link("b", "layout-only") };
  assertEquals(written(events, 30), []);
  assertEquals(written(events, 31), [[
    30,
    "linkproof: a\\x0a: order-dependent; finished (8 runs done)\n",
  ]]);
});

Deno.test("a terminal keeps the verdict above a line that fits its width", () => {
  const lines = written({ 0: { ...BUILD, verdict: "unreproducible" } }, 1, () => 30);
  assertEquals(lines.map(([, text]) => text), [
    "\r\x1b[Klinkproof: app: unreproducible; repeating (2 builds done)\n",
    "\r\x1b[Kapp: unreproducib...lds done)",
  ]);
});
