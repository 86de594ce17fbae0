/** The list of reports, and the page shown for an empty folder. */
import type { FC } from "hono/jsx";
import { VERDICTS } from "../../experiment/result.ts";
import { counted } from "../../report/wording.ts";
import type { Page } from "../paging.ts";
import {
  type Filter,
  matchingTargets,
  type ReportSummary,
  type Summary,
  worstFirst,
} from "../summary.ts";
import { historyPath, reportPath, withQuery } from "../urls.ts";
import { shortDigest } from "../words.ts";
import { Badge, Copyable, Pager, Table, Time, type View } from "./parts.tsx";

const NAMED_TARGETS = 3;

const Empty: FC = () => (
  <div class="card empty">
    <h2>No reports yet</h2>
    <p>Put this in front of one of your link commands. Its report appears here by itself.</p>
    <Copyable text="linkproof verify -- cc -o app main.o util.o" what="the command" />
    <p>Or, in the linkproof checkout, try the bundled example:</p>
    <Copyable text="deno task verify" what="the example command" />
    <p class="muted">
      If you save reports with <code>--report-dir</code>, give <code>serve</code> the same folder.
    </p>
  </div>
);

const FilterForm: FC<{ filter: Filter }> = ({ filter }) => (
  <form class="search" role="search" action="/">
    <input
      type="search"
      name="q"
      value={filter.text}
      placeholder="Target, cause or digest"
      aria-label="Filter by target, cause or digest"
    />
    <select name="verdict" aria-label="Filter by verdict">
      <option value="">any verdict</option>
      {[...VERDICTS, "damaged"].map((verdict) => (
        <option selected={verdict === filter.verdict}>{verdict}</option>
      ))}
    </select>
    <button type="submit">Filter</button>
  </form>
);

const ReportCells: FC<{ summary: ReportSummary; filter: Filter }> = ({ summary, filter }) => {
  const { targets } = summary;
  const ranked = matchingTargets(summary, filter).map(([, target]) => target)
    .sort(worstFirst);
  const names = ranked.slice(0, NAMED_TARGETS).map(({ name }) => name);
  const rest = targets.length - names.length;
  const cause = ranked[0]?.cause;
  return (
    <>
      <td>
        <a href={reportPath(summary.id)}>
          {names.join(", ") || counted(rest, "target")}
          {names.length > 0 && rest > 0 && ` and ${rest} more`}
        </a>
        {summary.kind === "diff" && <span class="chip">diff</span>}
      </td>
      <td>
        {cause ??
          (targets.length === 1 && <code class="muted">{shortDigest(targets[0]!.sha256)}</code>)}
        {cause && summary.passed && <span class="chip">✓ accepted</span>}
      </td>
    </>
  );
};

const Row: FC<{ summary: Summary; filter: Filter }> = ({ summary, filter }) => {
  const targets = summary.verdict === "damaged" ? [] : summary.targets;
  const only = targets.length === 1 && targets[0];
  const worst = targets.find(({ verdict }) => verdict === summary.verdict);
  return (
    <tr>
      <td>
        <Badge verdict={summary.verdict} word={worst?.word} />
      </td>
      {summary.verdict === "damaged"
        ? (
          <>
            <td>{summary.id}.json</td>
            <td class="muted">{summary.error}</td>
          </>
        )
        : <ReportCells summary={summary} filter={filter} />}
      <td>
        <Time iso={summary.createdAt} />
      </td>
      <td>
        {only && (
          <a href={historyPath(only.name)} aria-label={`History of ${only.name}`}>
            History
          </a>
        )}
      </td>
    </tr>
  );
};

/** One page of the reports that pass `filter`. The script keeps the `data-live` part current. */
export function listView(page: Page<Summary>, filter: Filter): View {
  const href = (page: number) =>
    withQuery("/", { q: filter.text, verdict: filter.verdict, page: String(page) });
  const nothing = filter.text || filter.verdict
    ? (
      <p class="card">
        No report passes this filter. <a href="/">Show all</a>
      </p>
    )
    : <Empty />;
  const body = (
    <>
      <div class="heading">
        <h1>Reports</h1>
        <FilterForm filter={filter} />
      </div>
      <div data-live={`${page.total} ${page.items[0]?.id ?? ""}`}>
        {page.total === 0 ? nothing : (
          <Table
            kind="reports"
            headings={["Verdict", "Target", "Cause, or digest", "When", "More"]}
          >
            {page.items.map((summary) => <Row summary={summary} filter={filter} />)}
          </Table>
        )}
        <Pager page={page} what="reports" href={href} />
      </div>
    </>
  );
  return { title: "Reports", breadcrumbs: [], body };
}

/** A page that only says what is wrong. */
export function problemView(title: string, message: string): View {
  const body = (
    <div class="card empty">
      <h1>{title}</h1>
      <p>{message}</p>
      <a href="/">All reports</a>
    </div>
  );
  return { title, breadcrumbs: [], body };
}
