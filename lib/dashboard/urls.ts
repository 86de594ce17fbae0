/** The server's URLs. */
import { type Address, formatAddress } from "./address.ts";
import type { Links } from "./view_context.ts";

/** `path` with those of `query` that are not empty. */
export function withQuery(path: string, query: Record<string, string>): string {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value !== ""));
  return search.size > 0 ? `${path}?${search}` : path;
}

/** A view of the report saved as `id`. */
export function reportPath(id: string, address: Address = {}): string {
  return ["/reports", encodeURIComponent(id), formatAddress(address)].filter(Boolean).join("/");
}

/** The history of the target `name`. A name may be anything, so it is no part of the path. */
export function historyPath(name: string, page?: number): string {
  return withQuery("/history", { target: name, page: String(page ?? "") });
}

/** How the views of the report `id` link on the server. */
export function serverLinks(id: string): Links {
  return {
    href: (address) => reportPath(id, address),
    opens: () => true,
    symbolPages: Infinity,
    server: {
      list: "/",
      json: `/api${reportPath(id)}`,
      file: `${reportPath(id)}/report.html`,
      history: historyPath,
    },
  };
}
