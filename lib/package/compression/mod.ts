/** Compressed files, recognized by their first bytes. */
import type { Content } from "../content.ts";
import { rolesBy } from "../fields.ts";
import type { Usage } from "../limits.ts";
import type { Compressed, Framing } from "../model.ts";
import { expandBzip2, isBzip2 } from "./bzip2.ts";
import { type Decoder, Expanded } from "./expanded.ts";
import { expandGzip, isGzip } from "./gzip.ts";
import { expandXz, isXz } from "./xz.ts";
import { expandZstd, isZstd } from "./zstd.ts";

interface Compression {
  format: string;
  recognizes(head: Uint8Array): boolean;
  /** `usage` is for refusing at once what states a size past the limit. */
  expand(input: Content, usage?: Usage): Decoder<Framing>;
}

export const COMPRESSIONS: readonly Compression[] = [
  { format: "gzip", recognizes: isGzip, expand: expandGzip },
  { format: "zstd", recognizes: isZstd, expand: expandZstd },
  { format: "xz", recognizes: isXz, expand: expandXz },
  { format: "bzip2", recognizes: isBzip2, expand: expandBzip2 },
];

const roleOf = rolesBy({
  time: /mtime$/,
  name: /name$/,
  comment: /comment$/,
  extra: /(extra field|skippable frames)$/,
  format: /^header /,
  compression: /./,
});

/** Undefined if `content` is not compressed. Damage shows only when the content is read. */
export function openCompressed(content: Content, usage: Usage): Compressed | undefined {
  const head = content.read(0, 16);
  const { format, expand } = COMPRESSIONS.find(({ recognizes }) => recognizes(head)) ?? {};
  if (!format || !expand) return undefined;
  let starts = 0;
  const expanded = new Expanded(() => expand(content, starts++ === 0 ? usage : undefined), usage);
  return { format, expanded, framing: () => expanded.result(), roleOf };
}
