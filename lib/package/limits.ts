/** Limits on what is unpacked from one file, at all depths together. docs/limits.md lists them. */
import { FormatError } from "../binary/bytes.ts";

export const PACKAGE_LIMITS = {
  /** Archives and compressions inside one another. */
  depth: 16,
  members: 2 ** 20,
  /** Bytes that compressed data and sparse files expand to. */
  expanded: 2 ** 33,
  /** Bytes that are expanded again, in order to go back to a member. */
  repeated: 2 ** 35,
  /** Bytes of a program, library or zip that is a member, since it is held whole. */
  program: 2 ** 31,
  /** Bytes of names and other header values. */
  headers: 2 ** 28,
  /** Bytes of one long name, set of pax records, sparse map or rpm header. */
  header: 2 ** 26,
  /** Streams or frames that follow one another in one compressed file. */
  streams: 2 ** 18,
} as const;

const WORDS = {
  members: "members",
  expanded: "bytes when expanded",
  repeated: "bytes that must be expanded again",
  headers: "bytes of headers",
} as const;

/** A limit on the whole file is exceeded, so no part of it is unpacked any further. */
export class LimitError extends FormatError {}

/** What has been unpacked from one file so far. */
export class Usage {
  readonly #used = { members: 0, expanded: 0, repeated: 0, headers: 0 };

  /** `subject` names the file, to start a sentence with. */
  constructor(readonly subject = "the file") {}

  /** Throws if `count` more would be past the limit. For sizes that a header states. */
  expect(what: keyof typeof WORDS, count: number): void {
    if (this.#used[what] + count <= PACKAGE_LIMITS[what]) return;
    throw new LimitError(
      `${this.subject} has more than the limit of ${PACKAGE_LIMITS[what]} ${WORDS[what]}`,
    );
  }

  add(what: keyof typeof WORDS, count: number): void {
    this.expect(what, count);
    this.#used[what] += count;
  }
}
