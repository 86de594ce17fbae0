/** The lines of two texts, side by side. */
import type { FC } from "hono/jsx";
import type { DiffRow } from "../../explain/finding.ts";
import { type Side, SIDES } from "../../report/picture/mod.ts";
import { counted, visible } from "../../report/wording.ts";

function shown(characters: string[]): string {
  return characters.join("").split("\t").map(visible).join("\t");
}

/** `text`, with a mark from its first difference from `other` to its last. */
const Marked: FC<{ text: string; other?: string }> = ({ text, other = text }) => {
  const [own, theirs] = [[...text], [...other]];
  const size = Math.min(own.length, theirs.length);
  let [head, tail] = [0, 0];
  while (head < size && own[head] === theirs[head]) head++;
  while (tail < size - head && own.at(-1 - tail) === theirs.at(-1 - tail)) tail++;
  const end = own.length - tail;
  return (
    <>
      {shown(own.slice(0, head))}
      {end > head && <mark>{shown(own.slice(head, end))}</mark>}
      {shown(own.slice(end))}
    </>
  );
};

const Half: FC<{ row: DiffRow; side: Side }> = ({ row, side }) => {
  const text = row[side];
  const tone = text === undefined ? "absent" : row.same ? "context" : side;
  return (
    <>
      <th scope="row" class={tone}>{row[`${side}Line`]}</th>
      <td class={tone}>
        {text && <Marked text={text} other={row[side === "before" ? "after" : "before"]} />}
      </td>
    </>
  );
};

/** A line diff, under the `names` of its two sides if they are given. */
export const LineDiff: FC<{ rows: DiffRow[]; names?: Record<Side, string> }> = (
  { rows, names },
) => (
  <table class="lines">
    <colgroup>{SIDES.map(() => [<col class="number" />, <col />])}</colgroup>
    {names && (
      <thead>
        <tr>{SIDES.map((side) => <th scope="col" colspan={2}>{names[side]}</th>)}</tr>
      </thead>
    )}
    <tbody>
      {rows.map((row) => (
        <tr>
          {row.omitted
            ? <td class="absent" colspan={4}>{counted(row.omitted, "more line")}</td>
            : SIDES.map((side) => <Half row={row} side={side} />)}
        </tr>
      ))}
    </tbody>
  </table>
);
