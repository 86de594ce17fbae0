/**
 * The two layouts side by side. Widths are percentages and heights are pixels, so that the names
 * keep their size on a narrow screen; only the ribbons between the columns stretch.
 */
import type { FC } from "hono/jsx";
import { type Pair, type Side, SIDES, type Status, STATUSES } from "../../report/picture/mod.ts";
import { sizeText } from "../words.ts";
import { type Block, isNotable } from "./blocks.ts";
import {
  type Band,
  LABEL_HEIGHT,
  type PlacedBlock,
  ribbonPath,
  rounded,
  stack,
  subrangeBands,
} from "./geometry.ts";

/** A sign for each status, so that none depends on colour. */
export const STATUS_SIGNS: Record<Status, string> = {
  same: "=",
  moved: "↕",
  unexplained: "?",
  changed: "≠",
};

/** The longest label that leaves room for a size after it. */
const SHORT_LABEL = 18;

const MEANINGS: Record<Status, string> = {
  same: "same",
  moved: "moved, or adjusted to match",
  unexplained: "unexplained",
  changed: "changed",
};

/** The fills that tell the statuses apart without colour. A page holds them once. */
export const Patterns: FC = () => (
  <svg class="patterns" width="0" height="0" aria-hidden="true">
    <pattern id="fill-moved" class="moved" width="6" height="6" patternUnits="userSpaceOnUse">
      <rect width="6" height="6" />
      <path d="M-1 1l2-2M0 6l6-6M5 7l2-2" />
    </pattern>
    <pattern
      id="fill-unexplained"
      class="unexplained"
      width="5"
      height="5"
      patternUnits="userSpaceOnUse"
    >
      <rect width="5" height="5" />
      <circle cx="2.5" cy="2.5" r="1.3" />
    </pattern>
  </svg>
);

const Legend: FC = () => (
  <ul class="legend">
    {STATUSES.toReversed().map((status) => (
      <li class={status}>
        <svg width="14" height="14" aria-hidden="true">
          <rect class="swatch" width="14" height="14" />
        </svg>
        {STATUS_SIGNS[status]} {MEANINGS[status]}
      </li>
    ))}
  </ul>
);

const Box: FC<{ block: Block; side: Side; band: Band }> = ({ block, side, band }) => {
  const height = rounded(band.height > 4 ? band.height - 1 : Math.max(band.height, 0.4));
  const isLeft = side === "before";
  const { size } = block[side]!;
  const hasRoom = size > 0 && block.label.length <= SHORT_LABEL;
  const detail = block.detail?.slice(0, 80) ?? (hasRoom && sizeText(size));
  return (
    <svg x={isLeft ? "0" : "61%"} y={rounded(band.y)} width="39%" height={height}>
      <rect class="box" width="100%" height={height} />
      {band.height >= LABEL_HEIGHT - 5 && (
        <text x={isLeft ? 7 : 20} y={rounded(height / 2 + 4)}>
          {STATUS_SIGNS[block.status]} {block.label.slice(0, 80)}
          {detail && <tspan class="size" dx="8">{detail}</tspan>}
        </text>
      )}
      <rect
        class={isLeft ? "swatch end" : "swatch"}
        width="13"
        height={height}
        x={isLeft ? "100%" : 0}
      />
    </svg>
  );
};

const Ribbon: FC<Pair<Band> & { status: Status }> = ({ before, after, status }) =>
  before && after ? <path class={`ribbon ${status}`} d={ribbonPath(before, after)} /> : null;

const Shape: FC<{ placed: PlacedBlock; height: number }> = ({ placed, height }) => {
  const { block } = placed;
  const description = `${block.label}: ${block.status}`;
  const inset = (band?: Band) =>
    band && band.height > 4 ? { ...band, height: band.height - 1 } : band;
  const parts = (
    <>
      <title>{description}</title>
      <svg
        x="39%"
        width="22%"
        height={height}
        viewBox={`0 0 100 ${height}`}
        preserveAspectRatio="none"
      >
        {block.subranges?.map((subrange) => (
          <Ribbon {...subrangeBands(placed, subrange)} status={subrange.status} />
        )) ??
          (
            <Ribbon
              before={inset(placed.before)}
              after={inset(placed.after)}
              status={block.status}
            />
          )}
      </svg>
      {SIDES.map((side) => placed[side] && <Box block={block} side={side} band={placed[side]} />)}
    </>
  );
  if (!block.href) return <g class={`block ${block.status}`}>{parts}</g>;
  // The keyboard stops at named blocks only; the table beside the diagram has every one.
  const isStop = isNotable(block) || (placed.before ?? placed.after)!.height >= LABEL_HEIGHT;
  return (
    <a class={`block ${block.status}`} href={block.href} tabindex={isStop ? undefined : -1}>
      {parts}
    </a>
  );
};

/** `blocks` in two columns headed `names`, joined by ribbons. */
export const Diagram: FC<{ blocks: Block[]; names: Record<Side, string>; title: string }> = (
  { blocks, names, title },
) => {
  const { placed, height } = stack(blocks);
  return (
    <figure class="diagram">
      <div class="sides">{SIDES.map((side) => <span>{names[side]}</span>)}</div>
      <svg width="100%" height={height} role="group" aria-label={title}>
        {placed.map((item) => <Shape placed={item} height={height} />)}
      </svg>
      <figcaption>
        <Legend />
      </figcaption>
    </figure>
  );
};
