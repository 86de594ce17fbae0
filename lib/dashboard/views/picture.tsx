/** The whole file: its two layouts, and a table of its sections. */
import type { FC } from "hono/jsx";
import { counted } from "../../report/wording.ts";
import { STATUSES } from "../../report/picture/mod.ts";
import { sectionBlocks } from "../diagram/blocks.ts";
import { Diagram } from "../diagram/diagram.tsx";
import { byInterest, drawingsOf, type SectionEntry } from "../indexed_picture.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import { pictureHref, type PictureScene, pictureScenes } from "../view_context.ts";
import { grouped, sideNames } from "../words.ts";
import { Pager, StatusTag, Table, type View } from "./parts.tsx";
import { SearchForm } from "./search.tsx";
import { sectionLabel, sizeChange } from "./tables.tsx";
import { pictureTrail } from "./breadcrumbs.ts";

/** The sections of both outputs, side by side. */
export const FileDiagram: FC<{ scene: PictureScene }> = ({ scene }) =>
  scene.drawing.sections.length === 0 ? null : (
    <Diagram
      blocks={sectionBlocks(scene)}
      names={sideNames(scene.target, scene.drawing.factors)}
      title="The sections of both outputs"
    />
  );

/** Links to the target's pictures, where it has several. */
export const OtherPictures: FC<{ scene: PictureScene }> = ({ scene }) =>
  drawingsOf(scene.target).length < 2 ? null : (
    <nav class="tabs" aria-label="Differing outputs">
      {pictureScenes(scene).map((other) => {
        const { factors, spots, index } = other.drawing;
        const kind = scene.target.findings[spots[0]?.finding ?? -1]?.kind;
        return (
          <a
            href={pictureHref(other)}
            aria-current={index === scene.drawing.index ? "true" : undefined}
          >
            {[factors.join(" + "), kind].filter(Boolean).join(": ") || `output ${index + 1}`}
          </a>
        );
      })}
    </nav>
  );

/** What the picture lacks, and why. */
export const LeftOut: FC<{ scene: PictureScene }> = ({ scene: { drawing } }) => {
  const { sections, symbols, spots, pictures } = drawing.omitted;
  const missing = ([
    [sections, "section"],
    [symbols, "symbol"],
    [spots, "hex excerpt"],
    [pictures, "further differing output"],
  ] as const).filter(([count]) => count > 0).map(([count, noun]) => counted(count, noun));
  return (
    <>
      {drawing.note && <p class="warning unexplained">{drawing.note}</p>}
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
export function pictureView(scene: PictureScene): View {
  const { drawing, target, address } = scene;
  const page = pageOf(drawing.sections.toSorted(byInterest), PER_PAGE.rows, address.page);
  const { before, after } = drawing.sizes;
  const body = (
    <>
      <div class="heading">
        <h1>Sections of {target.name}</h1>
        <span class="muted">
          {drawing.format}, {sizeChange({ size: before }, { size: after })} bytes
        </span>
        <SearchForm scene={scene} />
      </div>
      <OtherPictures scene={scene} />
      <div class="columns even">
        <div class="card">
          <FileDiagram scene={scene} />
          <LeftOut scene={scene} />
        </div>
        <div>
          <div class="card flush">
            <Table
              kind="sections"
              headings={["Section", "Status", "Bytes", "Differing", "Symbols"]}
            >
              {page.items.map((section) => (
                <tr>
                  <td>
                    <a href={pictureHref(scene, { section: section.index })}>{section.label}</a>
                  </td>
                  <td>
                    <StatusTag status={section.status} label={sectionLabel(section)} />
                  </td>
                  <td>{sizeChange(section.before, section.after)}</td>
                  <td>{section.differing > 0 && grouped(section.differing)}</td>
                  <td>{symbolCounts(section)}</td>
                </tr>
              ))}
            </Table>
          </div>
          <Pager page={page} what="sections" href={(page) => pictureHref(scene, { page })} />
        </div>
      </div>
    </>
  );
  return { title: `Sections of ${target.name}`, trail: pictureTrail(scene), body };
}
