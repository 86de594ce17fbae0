import { createHash } from "node:crypto";
import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { UserError } from "../errors.ts";
import { isOwnHost } from "./guard.ts";
import { serveDashboard } from "./mod.ts";
import { reportOf, targetOf } from "./testdata/reports.ts";

function serverTest(name, body) {
  toolTest(name, [], async (workspace) => {
    workspace.write({ "a b.json": JSON.stringify(reportOf([targetOf({ name: "private" })])) });
    const server = serveDashboard({ directory: workspace.directory, port: 0 });
    try {
      await body(server, workspace);
    } finally {
      await server.close();
    }
  });
}

/**
 * Sends a request to `server` as it is written, which `fetch` would not, and returns the answer.
 */
async function send(server, line, host) {
  const { hostname, port } = new URL(server.url);
  const connection = await Deno.connect({ hostname, port: Number(port) });
  const request = `${line} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`;
  await connection.write(new TextEncoder().encode(request));
  return await new Response(connection.readable).text();
}

serverTest("it listens on loopback, and knows the URL of a saved report", async (server, w) => {
  assertMatch(server.url, /^http:\/\/127\.0\.0\.1:[1-9]\d*\/$/);
  const response = await fetch(server.reportUrl(w.path("a b.json")));
  assertStringIncludes(await response.text(), "<h1>private</h1>");
});

serverTest("a request under another host's name is refused", async (server) => {
  for (const host of ["localhost", "LOCALHOST:9000", "127.0.0.1:1", "[::1]:80"]) {
    assertMatch(await send(server, "GET /api/reports", host), /^HTTP\/1.1 200.*private/s);
  }
  const others = ["other.invalid", "localhost.other.invalid", "127.0.0.1.other.invalid"];
  for (
    const host of [...others, "other.invalid@localhost", "localhost:1@other.invalid", "a b", ""]
  ) {
    const answer = await send(server, "GET /api/reports", host);
    assertMatch(answer, /^HTTP\/1.1 40[03]/, `${host}: ${answer}`);
    assert(!answer.includes("private"));
  }
});

Deno.test("a server on another address answers to addresses and its own name only", () => {
  assert(!isOwnHost("192.0.2.7:7878", "127.0.0.1"));
  assert(isOwnHost("192.0.2.7:7878", "0.0.0.0"));
  assert(isOwnHost("[2001:db8::7]", "::"));
  assert(!isOwnHost("other.invalid", "0.0.0.0"));
  assert(isOwnHost("build.invalid:80", "Build.invalid"));
});

serverTest("it is read-only", async (server, workspace) => {
  const listing = () => workspace.sh("ls -lAR --full-time .");
  const before = listing();
  for (const method of ["POST", "PUT", "PATCH", "DELETE"]) {
    const answer = await send(server, `${method} /api/reports/a%20b`, "localhost");
    assertMatch(answer, /^HTTP\/1.1 405.*allow: GET, HEAD/is);
  }
  assertMatch(await send(server, "HEAD /", "localhost"), /^HTTP\/1.1 200.*\r\n\r\n$/s);
  assertEquals(listing(), before);
});

serverTest("dots in a path lead nowhere", async (server) => {
  for (const path of ["/../a%20b.json", "/reports/../../a%20b.json", "/reports/%2e%2e/%2e%2e/x"]) {
    assertMatch(await send(server, `GET ${path}`, "localhost"), /^HTTP\/1.1 404/);
  }
});

serverTest("every answer has a policy that allows the page's own code alone", async (server) => {
  for (const path of ["", "reports/a%20b", "reports/a%20b/report.html", "absent", "api/reports"]) {
    const response = await fetch(server.url + path);
    const policy = response.headers.get("content-security-policy");
    assertMatch(policy, /^default-src 'none';.*frame-ancestors 'none'/);
    assert(!/unsafe|\*|http/.test(policy));
    assertEquals(response.headers.get("x-content-type-options"), "nosniff");
    const inline = [...(await response.text()).matchAll(/<(style|script)>(.*?)<\/\1>/gs)];
    assertEquals(inline.length, path.startsWith("api") ? 0 : 2);
    for (const [, tag, code] of inline) {
      const digest = createHash("sha256").update(code).digest("base64");
      assertStringIncludes(policy, `${tag}-src 'sha256-${digest}'`);
    }
  }
});

serverTest("a port that is taken is a clear error", (server, { directory }) => {
  const port = Number(new URL(server.url).port);
  assertThrows(() => serveDashboard({ directory, port }), UserError, "it is in use");
});

toolTest("aborting stops the server, and frees its port", [], async ({ directory }) => {
  const controller = new AbortController();
  const server = serveDashboard({ directory, port: 0, signal: controller.signal });
  controller.abort();
  await server.finished;
  const next = serveDashboard({ directory, port: Number(new URL(server.url).port) });
  await next.close();
  assertEquals(next.url, server.url);
});
