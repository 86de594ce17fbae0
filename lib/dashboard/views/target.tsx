/**
 * One target: the verdict, the findings, the runs and the picture, on one screen where they fit.
 */
import type { FC } from "hono/jsx";
import { blamesVariable } from "../../report/picture/mod.ts";
import {
  assumptions,
  counted,
  coverage,
  effort,
  grouped,
  heldLines,
  incompleteLines,
  isNote,
  verdictSentence,
  verdictWord,
} from "../../report/wording.ts";
import { shellQuote } from "../../toolchain/shell.ts";
import { picturesOf } from "../indexed_picture.ts";
import { matrixOf } from "../matrix.ts";
import { memberTree } from "../member_tree.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import { pictureContexts, pictureHref, type TargetContext } from "../view_context.ts";
import { shownFindings } from "../summary.ts";
import { sizeText, WITHHELD } from "../words.ts";
import { FindingCard } from "./finding.tsx";
import { PackageCard } from "./package.tsx";
import { Badge, Copyable, Fact, Pager, type View, Words } from "./parts.tsx";
import { FileDiagram, LeftOut, OtherPictures } from "./picture.tsx";
import { ReportLine } from "./report.tsx";
import { MAX_HALF_PAGE_COLUMNS, Runs, Skipped } from "./runs.tsx";
import { SearchForm } from "./search.tsx";
import { targetBreadcrumbs } from "./breadcrumbs.ts";

const LISTED_UNEXPLAINED = 20;
const LISTED_HELD = 20;

const VerdictHeader: FC<{ context: TargetContext }> = ({ context }) => {
  const { target, links } = context;
  const { expected, skipped } = target;
  return (
    <header class={`card hero ${target.verdict}`}>
      <div class="heading">
        <h1>{target.name}</h1>
        <Badge verdict={target.verdict} word={verdictWord(target)} />
        {skipped.length > 0 && (
          <span class="warning unexplained">
            skipped: {[...new Set(skipped.map(({ factor }) => factor))].join(", ")}
          </span>
        )}
        {links.server && <a class="onward" href={links.server.history(target.name)}>History</a>}
      </div>
      <p class="sentence">{verdictSentence(target)}</p>
      {incompleteLines(target).map((line) => <p class="warning unexplained">{line}</p>)}
      {assumptions(target).map((sentence) => <p class="muted">{sentence}</p>)}
      {expected && (
        <p class={expected.matches ? "" : "warning changed"}>
          {expected.matches ? "✓ It matches" : "✕ It does not match"}{" "}
          <code>{expected.source}</code>.
        </p>
      )}
      <ReportLine context={context} />
    </header>
  );
};

const Findings: FC<{ context: TargetContext }> = ({ context }) => {
  const { target, address, links } = context;
  if (target.findings.length === 0) return null;
  const page = pageOf(shownFindings(target), PER_PAGE.findings, address.page);
  return (
    <section>
      <h2>{counted(page.total, target.findings.every(isNote) ? "note" : "finding")}</h2>
      {page.items.map(([index, finding]) => (
        <FindingCard context={context} finding={finding} index={index} />
      ))}
      <Pager
        page={page}
        what="findings"
        href={(page) => links.href({ target: address.target, page })}
      />
    </section>
  );
};

const Unexplained: FC<{ context: TargetContext }> = ({ context: { target } }) => {
  if (target.unexplained.length === 0) return null;
  const rest = target.unexplained.length - LISTED_UNEXPLAINED;
  return (
    <section>
      <h2>{counted(target.unexplainedBytes, "unexplained byte")}</h2>
      <dl class="card finding unexplained">
        {target.unexplained.slice(0, LISTED_UNEXPLAINED).map(({ section, bytes, reason }) => (
          <Fact name={section ?? "file"}>{counted(bytes, "byte")}: {reason}</Fact>
        ))}
        <Fact name="and">{rest > 0 && `${grouped(rest)} more, in the JSON report`}</Fact>
      </dl>
    </section>
  );
};

const BASES = {
  proved: "proved, by canonical forms",
  inferred: "inferred, by matching sections and symbols",
  located: "only located, by comparing bytes",
};

const Details: FC<{ context: TargetContext }> = ({ context: { target, report } }) => (
  <section>
    <h2>What was checked</h2>
    <div class="card">
      {target.command && <Copyable text={shellQuote(target.command)} what="the command" />}
      <dl>
        <Fact name="first">{report.compared?.before}</Fact>
        <Fact name="second">{report.compared?.after}</Fact>
        <Fact name="directory">{target.directory}</Fact>
        <Fact name="output">
          {[
            target.output,
            target.size && sizeText(target.size),
            target.finalOutput && "a final output of the build",
          ].filter(Boolean).join(", ")}
        </Fact>
        <Fact name="effort">{target.builds !== undefined && effort(target)}</Fact>
        <Fact name="SHA-256">{target.sha256 && <code class="digest">{target.sha256}</code>}</Fact>
        <Fact name="canonical">
          {target.canonical && <code class="digest">{target.canonical}</code>}
        </Fact>
        <Fact name="explanation">{target.basis && BASES[target.basis]}</Fact>
        <Fact name="only moved">
          {target.movedSymbols > 0 && counted(target.movedSymbols, "symbol")}
        </Fact>
        <Fact name="unexplained">
          {!target.incomplete && counted(target.unexplainedBytes, "byte")}
        </Fact>
        {heldLines(target, LISTED_HELD).map((line) => <Fact name="inputs">{line}</Fact>)}
        <Fact name="covers">
          {!target.incomplete && <Words text={coverage(target).join(" ")} />}
        </Fact>
      </dl>
    </div>
  </section>
);

const PictureCard: FC<{ context: TargetContext; isPackage: boolean }> = (
  { context, isPackage },
) => {
  const contexts = pictureContexts(context);
  const damaged = (context.target.pictures?.length ?? 0) - picturesOf(context.target).length;
  const [first] = contexts;
  const { findings } = context.target;
  const isText = findings.every(({ line }) => line);
  const hasOtherView = isPackage || picturesOf(context.target).length > 0;
  if (damaged === 0 && (first ? isText && findings.length > 0 : isText || hasOtherView)) {
    return null;
  }
  return (
    <section>
      <h2>The binary {first?.picture.member && <code>{first.picture.member}</code>}</h2>
      <div class="card">
        {damaged > 0 && (
          <p class="warning changed">Not shown: {counted(damaged, "damaged picture")}.</p>
        )}
        {!first && damaged === 0 && (
          <p>
            No picture of this target was kept.{" "}
            {blamesVariable(context.target.findings) && WITHHELD}
          </p>
        )}
        {first && (
          <>
            <div class="toolbar">
              <SearchForm context={first} />
              <a class="onward" href={pictureHref(first)}>All sections</a>
            </div>
            <OtherPictures context={first} />
            <FileDiagram context={first} />
            <LeftOut context={first} />
          </>
        )}
      </div>
    </section>
  );
};

/** The view of one target. */
export function targetView(context: TargetContext): View {
  const { target } = context;
  const tree = memberTree(target);
  const runs = (
    <>
      <Runs context={context} />
      <Skipped context={context} />
    </>
  );
  // The runs and the details go in the shorter column. A wide matrix of runs goes below both.
  const shorter = shownFindings(target).length > 2 ? "right" : "left";
  const isWide = matrixOf(target).columns.length > MAX_HALF_PAGE_COLUMNS;
  const detailsIn = isWide || target.scope === "files" ? shorter : "right";
  const rest = (column: "left" | "right") => (
    <>
      {!isWide && shorter === column && runs}
      {detailsIn === column && <Details context={context} />}
    </>
  );
  const body = (
    <>
      <VerdictHeader context={context} />
      <div class="columns">
        <div>
          <Findings context={context} />
          <Unexplained context={context} />
          {rest("left")}
        </div>
        <div>
          {tree && <PackageCard context={context} root={tree} />}
          <PictureCard context={context} isPackage={!!tree} />
          {rest("right")}
        </div>
      </div>
      {isWide && runs}
    </>
  );
  return {
    title: `${target.name}: ${verdictWord(target)}`,
    breadcrumbs: targetBreadcrumbs(context),
    body,
  };
}
