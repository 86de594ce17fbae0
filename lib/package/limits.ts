/** Limits on what is unpacked from one file, at all depths together. docs/limits.md lists them. */
import { FormatError } from "../binary/bytes.ts";

export const PACKAGE_LIMITS = {
  /** Archives and compressions inside one another. */
  depth: 16,
  members: 2 ** 19,
  /** Bytes that compressed data and sparse files expand to, and more for each byte of the file. */
  expanded: 3 * 2 ** 30,
  expandedPerByte: 16,
  /** How often as much may be expanded again, in order to go back to a member. */
  repeats: 8,
  /** Bytes of a program, library or zip that is a member, since it is held whole. */
  program: 2 ** 31,
  /** Bytes of names and other header values. */
  headers: 2 ** 28,
  /** Bytes of one long name, set of pax records, sparse map or rpm header. */
  header: 2 ** 26,
  /** Streams or frames that follow one another in one compressed file. */
  streams: 2 ** 18,
} as const;

/** Once a reader has listed this many members, it counts the rest before it keeps any more. */
export const MANY_MEMBERS = 2 ** 17;

const WORDS = {
  members: "members",
  expanded: "bytes when expanded",
  repeated: "bytes that must be expanded again",
  headers: "bytes of headers",
} as const;

type Resource = keyof typeof WORDS;

/** A limit on the whole file is exceeded, so no part of it is unpacked any further. */
export class LimitError extends FormatError {}

/** What has been unpacked from one file so far. */
export class Usage {
  readonly limits: Record<Resource, number>;
  readonly #used = { members: 0, expanded: 0, repeated: 0, headers: 0 };

  /** `subject` names the file, to start a sentence with. */
  constructor(fileSize = 0, readonly subject = "the file") {
    const expanded = PACKAGE_LIMITS.expanded + PACKAGE_LIMITS.expandedPerByte * fileSize;
    this.limits = { ...PACKAGE_LIMITS, expanded, repeated: PACKAGE_LIMITS.repeats * expanded };
  }

  /** Throws if `count` more would be past the limit. For sizes that a header states. */
  expect(what: Resource, count: number): void {
    const limit = this.limits[what];
    if (this.#used[what] + count <= limit) return;
    throw new LimitError(`${this.subject} has more than the limit of ${limit} ${WORDS[what]}`);
  }

  add(what: Resource, count: number): void {
    this.expect(what, count);
    this.#used[what] += count;
  }
}
