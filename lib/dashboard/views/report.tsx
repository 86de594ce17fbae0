/** A report with several targets, and the line that says how any report was made. */
import type { FC } from "hono/jsx";
import { counted, listed, verdictSentence, verdictWord } from "../../report/wording.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import type { ReportContext } from "../view_context.ts";
import { mainCause, worstFirst } from "../summary.ts";
import { Badge, Pager, Row, Table, Time, type View } from "./parts.tsx";
import { reportBreadcrumbs } from "./breadcrumbs.ts";

/** When and how the report was made, and whether it passed. */
export const ReportLine: FC<{ context: ReportContext }> = ({ context: { report, links } }) => (
  <ul class="meta">
    <li>
      {report.kind === "diff" ? "diff" : report.passed ? "passed" : "failed"}
      {report.strict && " (strict)"}
      {report.targets.some((target) => target.incomplete) && ", incomplete"}
    </li>
    <li>
      <Time iso={report.createdAt} />
    </li>
    <li>{(report.milliseconds / 1000).toFixed(1)} s</li>
    {report.kind === "verify" && <li>seed {report.seed}</li>}
    {report.shard && <li>shard {report.shard.index} of {report.shard.count}</li>}
    {report.unusedRules?.[0] && <li>accepted nothing: {report.unusedRules.join(", ")}</li>}
    {links.server && (
      <>
        <li>
          <a href={links.server.json}>JSON</a>
        </li>
        <li>
          <a href={links.server.file}>Save as one file</a>
        </li>
      </>
    )}
  </ul>
);

/** The targets of a report, worst first. */
export function reportView(context: ReportContext): View {
  const { report, links, address } = context;
  const ranked = [...report.targets.entries()]
    .sort(([, a], [, b]) => worstFirst(a, b));
  const page = pageOf(ranked, PER_PAGE.targets, address.page);
  const tally = [...Map.groupBy(ranked, ([, target]) => verdictWord(target))]
    .map(([verdict, { length }]) => `${length} ${length === 1 ? "is" : "are"} ${verdict}`);
  const word = ranked[0] ? verdictWord(ranked[0][1]) : report.verdict;
  const title = counted(report.targets.length, "target");
  const body = (
    <>
      <header class={`card hero ${report.verdict}`}>
        <div class="heading">
          <h1>{title}</h1>
          <Badge verdict={report.verdict} word={word} />
        </div>
        <p class="sentence">
          {tally.length > 0 ? `${listed(tally)}.` : "Nothing was checked."}
        </p>
        <ReportLine context={context} />
      </header>
      <Table kind="targets" headings={["Target", "Verdict", "Cause"]}>
        {page.items.map(([index, target]) => (
          <Row
            cells={[
              <a href={links.href({ target: index })}>{target.name}</a>,
              <Badge verdict={target.verdict} word={verdictWord(target)} />,
              mainCause(target) ?? <span class="muted">{verdictSentence(target)}</span>,
            ]}
          />
        ))}
      </Table>
      <Pager page={page} what="targets" href={(page) => links.href({ page })} />
    </>
  );
  return { title: `${title}: ${word}`, breadcrumbs: reportBreadcrumbs(context), body };
}
