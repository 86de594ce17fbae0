/** The middleware of every route: it checks the host and the method, and sets security headers. */
import { isIP } from "node:net";
import type { MiddlewareHandler } from "hono";
import { POLICY } from "./views/document.tsx";

const HEADERS = {
  "Content-Security-Policy":
    `${POLICY}; connect-src 'self'; form-action 'self'; frame-ancestors 'none'`,
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "no-referrer",
  "Cache-Control": "no-store",
};

function bare(name: string): string {
  return name.toLowerCase().replace(/^\[(.*)\]$/, "$1");
}

function isLoopback(name: string): boolean {
  return name === "localhost" || name === "::1" || isIP(name) === 4 && name.startsWith("127.");
}

/**
 * Whether a server that listens on `hostname` answers to the Host header `host`. Other host names
 * are refused to prevent DNS rebinding, which cannot be done with an IP address. The port is not
 * checked, since port forwarding changes it.
 */
export function isOwnHost(host: string, hostname: string): boolean {
  const name = bare(/^(\[[^\]]*\]|[^:]*)(:\d+)?$/.exec(host)?.[1] ?? "");
  const own = bare(hostname);
  return isLoopback(name) || name === own || !isLoopback(own) && isIP(name) !== 0;
}

/** Refuses other hosts and every method that could change something, and sets the headers. */
export function guard(hostname: string): MiddlewareHandler {
  return async (context, next) => {
    for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
    const host = context.req.header("host") ?? URL.parse(context.req.url)?.host ?? "";
    if (!isOwnHost(host, hostname)) {
      return context.text("Refused: the Host header does not name this server.\n", 403);
    }
    if (context.req.method !== "GET" && context.req.method !== "HEAD") {
      return context.text("Refused: the dashboard is read-only.\n", 405, { Allow: "GET, HEAD" });
    }
    await next();
  };
}
