/** Finds a directory in one file, where there is no second file to compare it with. */
import { asBuffer, FormatError } from "../binary/bytes.ts";
import { readBinary } from "../binary/mod.ts";
import type { Finding, Site } from "../explain/finding.ts";
import { DIFFERENCE_KINDS } from "./kinds.ts";

const MOST_SITES = 20;
const LONGEST_REST = 120;

/** The parts of a file that may hold text, decompressed: its sections, or else all of it. */
function partsOf(bytes: Uint8Array): { section?: string; bytes: Uint8Array }[][] {
  try {
    const parts = readBinary(bytes).sections.map((s) => ({ section: s.name, bytes: s.data() }));
    return [parts, [{ bytes }]];
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return [[{ bytes }]];
  }
}

/**
 * A `build-path` finding with each place where `file` holds `text`; undefined if there is none. The
 * finding has `shown` in place of the text.
 */
export function findText(
  file: Uint8Array,
  text: string,
  shown: string,
): Omit<Finding, "factors" | "summary"> | undefined {
  const wanted = new TextEncoder().encode(text);
  for (const parts of partsOf(file)) {
    const sites: Site[] = [];
    let places = 0;
    for (const { section, bytes } of parts) {
      const buffer = asBuffer(bytes);
      for (let offset = -1; (offset = buffer.indexOf(wanted, offset + 1)) >= 0;) {
        if (++places > MOST_SITES) continue;
        const end = offset + wanted.length;
        const rest = /^[!-~]*/.exec(buffer.toString("latin1", end, end + LONGEST_REST))![0];
        sites.push({ section, offset, before: shown + rest.split(text)[0] });
      }
    }
    if (places === 0) continue;
    const [site, ...others] = sites;
    const weight = DIFFERENCE_KINDS["build-path"];
    return { kind: "build-path", weight, inputs: [], ...site, sites: others, places };
  }
  return undefined;
}
