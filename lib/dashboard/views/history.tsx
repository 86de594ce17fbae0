/** One target across all reports, with the places where its verdict or a digest changed. */
import type { FC } from "hono/jsx";
import { counted } from "../../report/wording.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import type { HistoryEntry } from "../summary.ts";
import { historyPath, reportPath } from "../urls.ts";
import { shortDigest } from "../words.ts";
import { Badge, Pager, Row, Table, Time, type View } from "./parts.tsx";

const Digest: FC<{ digest: string; changed?: boolean }> = ({ digest, changed }) => (
  <code title={digest}>{changed ? <b>{shortDigest(digest)}</b> : shortDigest(digest)}</code>
);

const Change: FC<{ entry: HistoryEntry }> = ({ entry: { change, verdict } }) => {
  if (!change) return <span class="muted">first report</span>;
  if (!change.verdict && !change.sha256 && !change.canonical) {
    return <span class="muted">none</span>;
  }
  return (
    <>
      {change.verdict && <span class={`tag ${verdict}`}>≠ verdict, was {change.verdict}</span>}
      {change.sha256 && <span class="chip">≠ SHA-256</span>}
      {change.canonical && <span class="chip">≠ canonical</span>}
    </>
  );
};

/** One page of `entries`, which are newest first. */
export function historyView(name: string, entries: HistoryEntry[], wanted: number): View {
  const page = pageOf(entries, PER_PAGE.reports, wanted);
  const times = (changed: (entry: HistoryEntry) => unknown) => {
    const count = entries.filter(changed).length;
    return count === 0 ? "never changed" : `changed ${count === 1 ? "once" : `${count} times`}`;
  };
  const rows = page.items.map((entry) => (
    <Row
      cells={[
        <a href={reportPath(entry.id, { target: entry.index })}>
          <Time iso={entry.createdAt} />
        </a>,
        <Badge verdict={entry.verdict} word={entry.word} />,
        <Change entry={entry} />,
        <Digest digest={entry.sha256} changed={entry.change?.sha256} />,
        <Digest digest={entry.canonical} changed={entry.change?.canonical} />,
        entry.cause,
      ]}
    />
  ));
  const body = (
    <>
      <div class="heading">
        <h1>History of {name}</h1>
      </div>
      <p>
        In {counted(entries.length, "report")}, the verdict{" "}
        {times((entry) => entry.change?.verdict)} and the output{" "}
        {times((entry) => entry.change?.sha256)}.
      </p>
      <Table
        kind="history"
        headings={["When", "Verdict", "What changed", "SHA-256", "Canonical", "Cause"]}
      >
        {rows}
      </Table>
      <Pager page={page} what="reports" href={(page) => historyPath(name, page)} />
    </>
  );
  const title = `History of ${name}`;
  return { title, breadcrumbs: [{ label: "Reports", href: "/" }, { label: title }], body };
}
