/**
 * The signing block of an APK, which stands in front of the central directory. Signatures of the
 * schemes v2 and v3 follow from the rest of the file, if they are valid and cover it as it is.
 */
import { Buffer } from "node:buffer";
import { ByteView, Cursor, hex, unlessDamaged } from "../binary/bytes.ts";
import { createHash, sha256 } from "../binary/digest.ts";
import { checkLimit } from "../binary/limits.ts";
import {
  bytesOf,
  type Content,
  contentOf,
  endOfZeros,
  hasSignature,
  isZero,
  partsOf,
  sliceOf,
} from "./content.ts";
import { showValue } from "./fields.ts";
import { PACKAGE_LIMITS } from "./limits.ts";
import type { Fields } from "./model.ts";
import { isSignedBy } from "./signature.ts";
import type { ZipEnd } from "./zip_end.ts";

const MAGIC = "APK Sig Block 42";
const FOOTER_SIZE = 24;
const SCHEMES: Record<number, string> = { 0x7109871a: "v2", 0xf05368c0: "v3", 0x1b93ad61: "v3.1" };
const PADDING = 0x42726577;
/** The hash of each signature algorithm whose digest is taken over chunks of the file. */
const HASHES: Record<number, string> = {
  0x101: "sha256",
  0x102: "sha512",
  0x103: "sha256",
  0x104: "sha512",
  0x201: "sha256",
  0x202: "sha512",
  0x301: "sha256",
};
const MOST_ITEMS = 64;

function prefixed(cursor: Cursor): ByteView {
  const size = cursor.uint(4);
  return cursor.view.view(cursor.skip(size), size);
}

function itemsOf(view: ByteView): Cursor[] {
  const items: Cursor[] = [];
  for (const cursor = new Cursor(view); !cursor.done;) {
    checkLimit("items in a signing block", items.push(new Cursor(prefixed(cursor))), MOST_ITEMS);
  }
  return items;
}

/** Over chunks of 1 MiB, which is the size of a part. */
function digestOfChunks(sections: Content[], algorithm: string): string {
  const mark = (first: number, count: number) => {
    const bytes = Buffer.of(first, 0, 0, 0, 0);
    bytes.writeUInt32LE(count, 1);
    return bytes;
  };
  const digests = sections.flatMap((section) =>
    partsOf(section).map((chunk) =>
      createHash(algorithm).update(mark(0xa5, chunk.length)).update(chunk).digest()
    ).toArray()
  );
  return createHash(algorithm).update(mark(0x5a, digests.length)).update(Buffer.concat(digests))
    .digest("hex");
}

/** All that a signer states but for its digests and signatures; undefined if those are wrong. */
function checkSigner(signer: Cursor, scheme: string, digestOf: (hash: string) => string) {
  const signed = prefixed(signer);
  const versions = signer.bytes(scheme === "v2" ? 0 : 8);
  const signatures = itemsOf(prefixed(signer)).map((item) =>
    [item.uint(4), prefixed(item)] as const
  );
  const keyAt = signer.offset;
  const key = prefixed(signer).bytes;
  const data = new Cursor(signed);
  const digests = itemsOf(prefixed(data)).map((item) => [item.uint(4), prefixed(item)] as const)
    .filter(([id]) => id in HASHES);
  const isValid = digests.length > 0 && signatures.length > 0 &&
    digests.every(([id, { bytes }]) => bytes.toHex() === digestOf(HASHES[id]!)) &&
    signatures.every(([id, { bytes }]) =>
      isSignedBy(key, HASHES[id] ?? "sha256", signed.bytes, bytes, id === 0x101 || id === 0x102)
    );
  const rest = [signed.bytes.subarray(data.offset), versions, signer.view.bytes.subarray(keyAt)];
  return isValid
    ? `${signatures.map(([id]) => hex(id))}, SHA-256 ${sha256(Buffer.concat(rest))}`
    : undefined;
}

/** The fields of the block that lies, with zeros in front, from `start` to the central directory. */
export function readSigningBlock(content: Content, start: number, end: ZipEnd): Fields | undefined {
  if (end.offset - start < FOOTER_SIZE + 8) return undefined;
  const footer = new ByteView(content.read(end.offset - FOOTER_SIZE, FOOTER_SIZE));
  const [size, offset] = [footer.u64(0), end.offset - footer.u64(0) - 8];
  if (!hasSignature(footer.bytes, MAGIC, 8) || size > PACKAGE_LIMITS.header) return undefined;
  if (offset < start || size < FOOTER_SIZE || endOfZeros(content, start) < offset) return undefined;
  const record = Buffer.from(bytesOf(sliceOf(content, end.record, end.end - end.record)));
  record.writeUInt32LE(offset % 2 ** 32, 16);
  const sections = [
    sliceOf(content, 0, offset),
    sliceOf(content, end.offset, end.size),
    contentOf(record),
  ];
  const digests = new Map<string, string>();
  const digestOf = (hash: string) =>
    digests.getOrInsertComputed(hash, () => digestOfChunks(sections, hash));
  return unlessDamaged(() => {
    const cursor = new Cursor(new ByteView(content.read(offset, size + 8 - FOOTER_SIZE)));
    if (cursor.uint(8) !== size) return undefined;
    const fields: Fields = { "signing block alignment": `${offset - start} zeros` };
    const ids: number[] = [];
    while (!cursor.done) {
      const pair = new ByteView(cursor.bytes(cursor.uint(8)));
      const [id, value] = [pair.u32(0), pair.view(4, pair.length - 4)];
      if (ids.includes(id) || ids.push(id) > MOST_ITEMS) return undefined;
      const scheme = SCHEMES[id];
      const signers = scheme &&
        unlessDamaged(() =>
          itemsOf(prefixed(new Cursor(value))).map((signer) =>
            checkSigner(signer, scheme, digestOf)
          )
        );
      if (signers && signers.length > 0 && signers.every(Boolean)) {
        fields[`signing block ${scheme} signer`] = signers.join("; ");
        fields[`checked signing block ${scheme} signature`] = showValue(value.bytes);
      } else if (id === PADDING && isZero(value.bytes)) {
        fields["signing block alignment"] += ` and ${value.length}`;
      } else fields[`signing block ${scheme ?? hex(id)} data`] = showValue(value.bytes);
    }
    return fields;
  });
}
