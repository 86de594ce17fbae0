/** The routes of the dashboard. */
import { type Context, Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { messageOf } from "../errors.ts";
import type { Report } from "../report/mod.ts";
import { parseAddress } from "./address.ts";
import { ReportFolder } from "./folder.ts";
import { guard } from "./guard.ts";
import { pageOf, PER_PAGE } from "./paging.ts";
import { renderHtml } from "./single_file.tsx";
import { filterSummaries, historyOf } from "./summary.ts";
import { serverLinks } from "./urls.ts";
import { documentOf, markup, Panel } from "./views/document.tsx";
import { historyView } from "./views/history.tsx";
import { listView, problemView } from "./views/list.tsx";
import type { View } from "./views/parts.tsx";
import { resolveView } from "./views/resolve.ts";

const PROBLEMS: Record<number, string> = { 404: "Not found", 422: "Damaged report" };

function show(context: Context, view: View, status: ContentfulStatusCode = 200): Response {
  const panel = markup(<Panel view={view} home />);
  return context.html(documentOf({ title: view.title, home: "/" }, panel), status);
}

function missing(message = "There is no such page."): never {
  throw new HTTPException(404, { message });
}

function pageNumber(context: Context): number {
  return Number(context.req.query("page") ?? 1);
}

function problem(error: Error, context: Context): Response {
  const status = error instanceof HTTPException ? error.status : 500;
  if (context.req.path.startsWith("/api/")) return context.json({ error: error.message }, status);
  return show(context, problemView(PROBLEMS[status] ?? "Trouble", error.message), status);
}

/** The dashboard for the reports in `directory`, as served on `hostname`. */
export function createApp(directory: string, hostname: string): Hono {
  const folder = new ReportFolder(directory);

  async function list(context: Context) {
    const text = context.req.query("q")?.trim() ?? "";
    const filter = { text, verdict: context.req.query("verdict") ?? "" };
    const summaries = filterSummaries(await folder.summaries(), filter);
    return { filter, page: pageOf(summaries, PER_PAGE.reports, pageNumber(context)) };
  }

  async function load(id: string): Promise<Report> {
    const report = await folder.report(id).catch((error) => {
      throw new HTTPException(422, { message: messageOf(error) });
    });
    return report ?? missing(`There is no report ${id} in the report folder.`);
  }

  async function showReport(context: Context, id: string, path: string): Promise<Response> {
    const address = parseAddress(path) ?? missing();
    const viewContext = { report: await load(id), links: serverLinks(id), address };
    const query = { text: context.req.query("q") ?? "", page: pageNumber(context) };
    return show(
      context,
      resolveView(viewContext, query) ?? missing("This report has no such part."),
    );
  }

  const app = new Hono({ strict: false });
  app.use(guard(hostname));
  app.get("/", async (context) => {
    const { page, filter } = await list(context);
    return show(context, listView(page, filter));
  });
  app.get("/history", async (context) => {
    const name = context.req.query("target") ?? "";
    const entries = historyOf(await folder.summaries(), name);
    if (entries.length === 0) missing(`No report has a target named ${name}.`);
    return show(context, historyView(name, entries, pageNumber(context)));
  });
  app.get("/reports/:id", (context) => showReport(context, context.req.param("id"), ""));
  app.get("/reports/:id/report.html", async (context) => {
    const html = renderHtml(await load(context.req.param("id")));
    return context.html(html, 200, { "Content-Disposition": "attachment" });
  });
  app.get(
    "/reports/:id/:path{.+}",
    (context) => showReport(context, context.req.param("id"), context.req.param("path")),
  );
  app.get("/api/reports", async (context) => {
    const { total, number, count, items } = (await list(context)).page;
    return context.json({ total, page: number, pages: count, reports: items });
  });
  app.get("/api/reports/:id", async (context) => context.json(await load(context.req.param("id"))));
  app.all("*", () => missing());
  app.onError(problem);
  return app;
}
