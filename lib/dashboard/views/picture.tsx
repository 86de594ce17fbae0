/** The whole file: its two layouts, and a table of its sections. */
import type { FC } from "hono/jsx";
import { counted, grouped } from "../../report/wording.ts";
import { STATUSES } from "../../report/picture/mod.ts";
import { sectionBlocks } from "../diagram/blocks.ts";
import { Diagram } from "../diagram/diagram.tsx";
import { bySeverity, type SectionEntry } from "../indexed_picture.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import { type PictureContext, pictureContexts, pictureHref } from "../view_context.ts";
import { sideNames } from "../words.ts";
import { Pager, Row, StatusTag, Table, type View } from "./parts.tsx";
import { SearchForm } from "./search.tsx";
import { sectionLabel, sizeChange } from "./tables.tsx";
import { pictureBreadcrumbs } from "./breadcrumbs.ts";

/** The sections of both outputs, side by side. */
export const FileDiagram: FC<{ context: PictureContext }> = ({ context }) =>
  context.picture.sections.length === 0 ? null : (
    <Diagram
      blocks={sectionBlocks(context)}
      names={sideNames(context.target, context.picture.factors)}
      title="The sections of both outputs"
    />
  );

/** Links to the target's pictures, where it has several. */
export const OtherPictures: FC<{ context: PictureContext }> = ({ context }) =>
  pictureContexts(context).length < 2 ? null : (
    <nav class="tabs" aria-label="Differing outputs">
      {pictureContexts(context).map((other) => {
        const { factors, hunks, index, member } = other.picture;
        const kind = context.target.findings[hunks[0]?.finding ?? -1]?.kind;
        return (
          <a
            href={pictureHref(other)}
            aria-current={index === context.picture.index ? "true" : undefined}
          >
            {[member, factors.join(" + "), kind].filter(Boolean).join(": ") ||
              `output ${index + 1}`}
          </a>
        );
      })}
    </nav>
  );

/** What the picture lacks, and why. */
export const LeftOut: FC<{ context: PictureContext }> = ({ context: { picture } }) => {
  const { sections, symbols, spots: hunks, pictures } = picture.omitted;
  const missing = ([
    [sections, "section"],
    [symbols, "symbol"],
    [hunks, "hex excerpt"],
    [pictures, "further differing output"],
  ] as const).filter(([count]) => count > 0).map(([count, noun]) => counted(count, noun));
  return (
    <>
      {picture.note && <p class="warning unexplained">{picture.note}</p>}
      {missing.length > 0 && (
        <p class="muted">
          Left out to keep the report small: {missing.join(", ")}. What changed is kept first.
        </p>
      )}
    </>
  );
};

/** As in `1 changed, 3 moved`. */
export function symbolCounts({ counts }: SectionEntry): string {
  return STATUSES.toReversed().filter((status) => counts[status] > 0)
    .map((status) => `${grouped(counts[status])} ${status}`).join(", ");
}

/** The view of one picture. */
export function pictureView(context: PictureContext): View {
  const { picture, target, address } = context;
  const page = pageOf(picture.sections.toSorted(bySeverity), PER_PAGE.rows, address.page);
  const { before, after } = picture.sizes;
  const title = `Sections of ${[target.name, picture.member].filter(Boolean).join("!")}`;
  const body = (
    <>
      <div class="heading">
        <h1>{title}</h1>
        <span class="muted">
          {picture.format}, {sizeChange({ size: before }, { size: after })} bytes
        </span>
        <SearchForm context={context} />
      </div>
      <OtherPictures context={context} />
      <div class="columns even">
        <div class="card">
          <FileDiagram context={context} />
          <LeftOut context={context} />
        </div>
        <div>
          <Table
            kind="sections"
            headings={["Section", "Status", "Bytes", "Differing", "Symbols"]}
          >
            {page.items.map((section) => (
              <Row
                cells={[
                  <a href={pictureHref(context, { section: section.index })}>{section.label}</a>,
                  <StatusTag status={section.status} label={sectionLabel(section)} />,
                  sizeChange(section.before, section.after),
                  section.differing > 0 && grouped(section.differing),
                  symbolCounts(section),
                ]}
              />
            ))}
          </Table>
          <Pager page={page} what="sections" href={(page) => pictureHref(context, { page })} />
        </div>
      </div>
    </>
  );
  return { title, breadcrumbs: pictureBreadcrumbs(context), body };
}
