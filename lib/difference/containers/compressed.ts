/** Compares two files of which at least one is compressed: their contents, then how they are held. */
import { equalContent, restOf, sliceOf } from "../../package/content.ts";
import type { Compressed, Content, Framing } from "../../package/mod.ts";
import { ChangeCollector } from "../collector.ts";
import { compareInParts } from "../parts.ts";
import { type Both, both } from "./both.ts";
import { attributeConsequences, type Context } from "./context.ts";
import { differingFields, reportDifference } from "./headers.ts";

/** Stands for a file that is not compressed, where the other is. */
export function uncompressed(content: Content): Compressed {
  const framing = () => ({ fields: {}, data: [], layout: "", end: content.size() });
  return { format: "uncompressed", expanded: content, framing, roleOf: () => "other" };
}

function hasEqualData(files: Both<Content>, [a, b]: Both<Framing>): boolean {
  return a.data.length === b.data.length && a.data.every((range, index) =>
    equalContent(
      ...both([range, b.data[index]!], ({ offset, size }, side) =>
        sliceOf(files[side], offset, size)),
    )
  );
}

/** As in `xz, dictionary 8 MiB, 3 blocks, 1024 bytes`. */
function describe({ format, roleOf }: Compressed, { fields, layout, end }: Framing): string {
  const settings = Object.entries(fields).filter(([name]) => roleOf(name, false) === "compression");
  return [format, ...settings.map((setting) => setting.join(" ")), layout, `${end} bytes`]
    .filter(Boolean).join(", ");
}

export function compareCompressed(
  collector: ChangeCollector,
  files: Both<Content>,
  layers: Both<Compressed>,
  context: Context,
): void {
  const [first, second] = layers;
  const isEqual = equalContent(first.expanded, second.expanded);
  if (!isEqual) {
    const inner = new ChangeCollector(collector.hints);
    const depth = context.depth + 1;
    context.compare(inner, [first.expanded, second.expanded], { ...context, depth });
    collector.addMember(inner, "", undefined, first.format);
  }
  const framings = both(layers, (layer) => layer.framing());
  const isAlike = first.format === second.format;
  const differences = isAlike ? differingFields(both(framings, (f) => f.fields), first) : [];
  // Whether a setting is recorded at all can depend on the size of the content.
  const hasOtherSettings = !isAlike ||
    differences.some(({ role, before, after }) => role === "compression" && before && after);
  if (hasOtherSettings || (isEqual && !hasEqualData(files, framings))) {
    const [before, after] = both(layers, (layer, side) => describe(layer, framings[side]));
    const [a, b] = both(framings, ({ end }) => ({ offset: 0, size: end }));
    collector.add({
      kind: "compression",
      cause: "",
      summary: isEqual
        ? "equal contents are compressed differently"
        : "the settings of compression differ",
      field: `${first.format} compression`,
      before,
      after,
      ranges: { before: a, after: b },
      resizes: true,
    });
  } else if (!isEqual) collector.addConsequence(`${first.format} data`);
  const [a, b] = both(framings, ({ data }) => ({ offset: 0, size: data[0]?.offset ?? 0 }));
  for (const difference of differences) {
    if (difference.role === "compression") continue;
    reportDifference(collector, first, difference, { ranges: { before: a, after: b } });
  }
  const rests = both(framings, ({ end }, side) => restOf(files[side], end));
  if (!equalContent(...rests)) {
    compareInParts(collector, rests, both(framings, ({ end }) => end), {
      subject: "the data after the end of the compressed data",
      kind: "extra-bytes",
      reason: "nothing in the file describes them",
    });
  }
  attributeConsequences(collector, context);
}
