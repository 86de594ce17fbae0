/** Checks signatures against the key that comes with them. That tells what they cover, not who signed. */
import { Buffer } from "node:buffer";
import { ByteView, Cursor, FormatError, unlessDamaged } from "../binary/bytes.ts";
import { createHash } from "../binary/digest.ts";
import { checkLimit } from "../binary/limits.ts";

/** By the DER encoding of their object ids. */
const HASHES: Record<string, string> = {
  "2b0e03021a": "sha1",
  "608648016503040201": "sha256",
  "608648016503040202": "sha384",
  "608648016503040203": "sha512",
};
const MESSAGE_DIGEST = "2a864886f70d010904";
const TAGS = { octets: 0x04, set: 0x31, first: 0xa0 } as const;

/** `key` is a SubjectPublicKeyInfo in DER. */
export function isSignedBy(
  key: Uint8Array,
  hash: string,
  data: Uint8Array,
  signature: Uint8Array,
  isPss = false,
): boolean {
  const { verify, createPublicKey, constants } = process.getBuiltinModule("node:crypto");
  const padding = isPss && {
    padding: constants.RSA_PKCS1_PSS_PADDING,
    saltLength: hash === "sha512" ? 64 : 32,
  };
  try {
    const parsed = createPublicKey({ key: Buffer.from(key), format: "der", type: "spki" });
    return verify(hash, data, { key: parsed, ...padding }, signature);
  } catch {
    return false;
  }
}

interface Element {
  tag: number;
  whole: Uint8Array;
  value: Uint8Array;
}

/** The DER elements in the value of `parent`. */
function children(parent: Pick<Element, "value"> | undefined): Element[] {
  if (!parent) throw new FormatError("Cannot read the signature: a part is missing");
  const elements: Element[] = [];
  for (const cursor = new Cursor(new ByteView(parent.value, false)); !cursor.done;) {
    const [start, tag, first] = [cursor.offset, cursor.u8(), cursor.u8()];
    const size = first < 0x80 ? first : cursor.bytes(first & 0x7f).reduce((n, b) => 256 * n + b, 0);
    const value = cursor.bytes(size);
    elements.push({ tag, value, whole: parent.value.subarray(start, cursor.offset) });
    checkLimit("parts of a signature", elements.length, 256);
  }
  return elements;
}

/**
 * If `block` is a valid PKCS #7 signature of `data`, as in a jar's `.RSA` file: all that it says
 * besides the signature and the digest, in hex.
 */
export function signerOf(block: Uint8Array, data: Uint8Array): string | undefined {
  return unlessDamaged(() => {
    const [top, ...more] = children({ value: block });
    const parts = children(children(children(top)[1])[0]);
    const [signer, ...others] = children(parts.at(-1));
    const info = children(signer);
    const hash = HASHES[children(info[2])[0]?.value.toHex() ?? ""];
    const signature = info.find(({ tag }) => tag === TAGS.octets);
    if (!hash || !signature || more.length + others.length > 0) return undefined;
    const attributes = info.find(({ tag }) => tag === TAGS.first);
    const digest = createHash(hash).update(data).digest("hex");
    const statesDigest = (attribute: Element) => {
      const [id, values] = children(attribute);
      return id?.value.toHex() === MESSAGE_DIGEST && children(values)[0]?.value.toHex() === digest;
    };
    if (attributes && !children(attributes).some(statesDigest)) return undefined;
    const signed = attributes
      ? Buffer.concat([Buffer.of(TAGS.set), attributes.whole.subarray(1)])
      : data;
    const isValid = children(parts.find(({ tag }) => tag === TAGS.first)).some((certificate) => {
      const fields = children(children(certificate)[0]);
      const key = fields[fields[0]?.tag === TAGS.first ? 6 : 5];
      return key && isSignedBy(key.whole, hash, signed, signature.value);
    });
    const rest = [...parts.slice(0, -1), ...info.filter((part) => part !== signature)];
    return isValid
      ? rest.map(({ whole }) => whole.toHex()).join("").replace(digest, "")
      : undefined;
  });
}
