/** The format-neutral view of an archive or a compressed file, which every reader produces. */
import type { Range } from "../binary/model.ts";
import type { Content } from "./content.ts";

/** Header values by name, as a person reads them. Times are seconds since 1970 where possible. */
export type Fields = Record<string, string>;

/**
 * What a header value is. `size` is a size or checksum of the content, and `layout` is a way to
 * spell the other values. `derived` is one that the reader has checked to follow from the rest.
 */
export type Role =
  | "time"
  | "owner"
  | "mode"
  | "inode"
  | "extra"
  | "comment"
  | "name"
  | "host"
  | "link"
  | "format"
  | "compression"
  | "padding"
  | "size"
  | "layout"
  | "derived"
  | "other";

export type RoleOf = (field: string, isInOneFile: boolean) => Role;

/** How the content of a member is stored, unless it is stored as it is. */
export interface Packing {
  /** As in `deflate`. Equal stored bytes mean equal contents if this is equal too. */
  method: string;
  /** Throws `FormatError` if the member is encrypted or its method is not known. */
  unpack(stored: Content): Content;
}

/** A member. `offset` and `size` give its stored bytes. */
export interface Entry extends Range {
  /** Empty for the one body of a format that wraps it, as the payload of an rpm. */
  name: string;
  /** A thin archive only names its members. */
  isExternal?: boolean;
  header?: Range;
  fields?: Fields;
  packing?: Packing;
  /** SHA-256 of the stored bytes, taken in passing if they could not be kept. */
  digest?: string;
}

/** Bytes that belong to no member and no header. */
export interface Gap extends Range {
  /** As in `the data after the end of the archive`. */
  name: string;
}

/** What an archive holds. */
export interface Listing {
  format: string;
  content: Content;
  entries: Entry[];
  /** Those of the archive as a whole. */
  fields: Fields;
  /** What those say of each file in the body, as the header of an rpm does. */
  listed?: Map<string, Fields>;
  roleOf: RoleOf;
  gaps: Gap[];
  /** The zeros that fill the last block. */
  padding?: Range;
}

/** What a compressed file says besides its content. */
export interface Framing {
  fields: Fields;
  /** The compressed data, without the header that `fields` describe. */
  data: Range[];
  /** As in `3 blocks`. It depends on the content as well as on the settings. */
  layout: string;
  /** Where the last stream ends. */
  end: number;
}

export interface Compressed {
  format: string;
  expanded: Content;
  /** Expands the data to its end, if that has not happened yet. */
  framing(): Framing;
  roleOf: RoleOf;
}
