/** Loads and runs the dashboard. Only it needs Hono, which would add to the start of every command. */
import { loadModule } from "../deferred.ts";
import { messageOf, UserError } from "../errors.ts";
import type { Arguments } from "./arguments.ts";
import { catchingSignals } from "./signals.ts";
import { print, printError, warn } from "./terminal.ts";

type Dashboard = typeof import("../dashboard/mod.ts");
type Processes = typeof import("../host/process.ts");

/** Loads the dashboard. In a checkout, Deno fetches Hono the first time. */
export async function loadDashboard(): Promise<Dashboard> {
  try {
    return await loadModule<Dashboard>("dashboard/mod.ts");
  } catch (error) {
    const need = "it needs the npm package hono, which is fetched on first use";
    throw new UserError(`Cannot load the dashboard; ${need}: ${messageOf(error)}`);
  }
}

async function openBrowser(url: string): Promise<void> {
  const browser = Deno.env.get("BROWSER") || (Deno.build.os === "darwin" ? "open" : "xdg-open");
  const { startProgram } = await loadModule<Processes>("host/process.ts");
  if (startProgram([browser, url])) return;
  await warn(`Cannot start ${browser}; open the address yourself, or set BROWSER.`);
}

/** Serves the report folder until a signal comes. The URL leads to the report `file`, if given. */
export async function runDashboard(args: Arguments, file?: string): Promise<void> {
  const port = args.integer("port", 0, 65535);
  const { serveDashboard } = await loadDashboard();
  await catchingSignals(async (signal) => {
    const directory = args.reportDirectory;
    const server = serveDashboard({ directory, port, hostname: args.text("host"), signal });
    const url = file ? server.reportUrl(file) : server.url;
    // Once a report is on standard output, the URL goes to standard error so as not to corrupt it.
    await (file ? printError : print)(`${url}\n`);
    await printError("The dashboard runs until you press Ctrl-C.\n");
    if (args.flag("open")) await openBrowser(url);
    await server.finished;
  });
}
