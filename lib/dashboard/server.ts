/** Listens for the dashboard's requests. */
import { basename } from "node:path";
import { messageOf, UserError } from "../errors.ts";
import { createApp } from "./app.tsx";
import { reportPath } from "./urls.ts";

const DEFAULT_PORT = 7878;

export interface DashboardOptions {
  /** The report folder. It need not exist yet. */
  directory: string;
  /** 0 picks a free one. Default: 7878, or a free one if that is taken. */
  port?: number;
  /** Default: 127.0.0.1. */
  hostname?: string;
  /** Aborting stops the server. */
  signal?: AbortSignal;
}

/** A running dashboard. */
export interface Dashboard {
  /** Of the list of reports, with its final slash. */
  url: string;
  /** The URL of the report saved at `file`. */
  reportUrl(file: string): string;
  /** Settles when the server has stopped. */
  finished: Promise<void>;
  close(): Promise<void>;
}

/** Starts the dashboard, printing nothing. Throws a `UserError` if it cannot listen. */
export function serveDashboard(options: DashboardOptions): Dashboard {
  const { directory, hostname = "127.0.0.1", port = DEFAULT_PORT, signal } = options;
  let server: Deno.HttpServer<Deno.NetAddr>;
  try {
    const { fetch } = createApp(directory, hostname);
    server = Deno.serve({ hostname, port, signal, onListen() {} }, (request) => fetch(request));
  } catch (error) {
    const isTaken = error instanceof Deno.errors.AddrInUse;
    if (isTaken && options.port === undefined) return serveDashboard({ ...options, port: 0 });
    const cause = isTaken ? "it is in use; --port 0 picks a free one" : messageOf(error);
    throw new UserError(`Cannot listen on port ${port} of ${hostname}: ${cause}`);
  }
  const origin = `http://${hostOf(hostname)}:${server.addr.port}`;
  return {
    url: `${origin}/`,
    reportUrl: (file) => origin + reportPath(basename(file, ".json")),
    finished: server.finished,
    close: () => server.shutdown(),
  };
}

/** How a browser on this machine reaches a server that listens on `hostname`. */
function hostOf(hostname: string): string {
  if (hostname === "0.0.0.0" || hostname === "::") return "localhost";
  return /^[^[]*:/.test(hostname) ? `[${hostname}]` : hostname;
}
