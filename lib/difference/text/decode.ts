/** Decides whether two files are text, and in which encodings. */
import { isAscii, isUtf8 } from "node:buffer";
import { asBuffer } from "../../binary/bytes.ts";

/** A file that was read as text. */
export interface DecodedText {
  /** Without the byte order mark. */
  text: string;
  /** `UTF-8`, `UTF-16LE`, `UTF-16BE`, or the name of a legacy encoding. */
  encoding: string;
  /** The size of the byte order mark; 0 without one. */
  mark: number;
  /** The size of the file. */
  size: number;
}

/** Larger files are compared as bytes. */
const LARGEST_TEXT = 2 ** 27;
/** This many bytes decide whether a file without a mark is UTF-16, and rule out most binaries. */
const SAMPLE = 4096;
/** Gives each byte a character of its own, so it loses nothing of a file in any other encoding. */
const BYTEWISE = "windows-1252";
const LEGACY = [
  BYTEWISE,
  ...["iso-8859-15", "windows-1250", "iso-8859-2", "windows-1251", "koi8-r", "ibm866"],
  ...["windows-1253", "windows-1254", "windows-1255", "windows-1256", "windows-1257"],
  ...["macintosh", "shift_jis", "euc-jp", "gbk", "big5", "euc-kr"],
];
const MARKS = { "efbbbf": "UTF-8", "fffe": "UTF-16LE", "feff": "UTF-16BE" };
/** Control characters, but for those of white space, terminals and the end of a DOS file. */
// deno-lint-ignore no-control-regex
const CONTROL = /[\0-\x06\x0e-\x19\x1c-\x1f\uffff]/;

function decodeAs(bytes: Uint8Array, encoding: string, mark = 0): DecodedText | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
    const text = decoder.decode(bytes.subarray(mark));
    return CONTROL.test(text) ? undefined : { text, encoding, mark, size: bytes.length };
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}

/** Without a mark, UTF-16 shows in that most characters are ASCII, with a zero on one side. */
function unmarkedUtf16(sample: Uint8Array): string | undefined {
  const ascii = [0, 0];
  for (let at = 0; at + 1 < sample.length; at += 2) {
    if (sample[at + 1] === 0 && sample[at]! < 0x7f) ascii[0]!++;
    if (sample[at] === 0 && sample[at + 1]! < 0x7f) ascii[1]!++;
  }
  const side = ascii.findIndex((count) => count >= Math.max(6, sample.length / 4));
  return ["UTF-16LE", "UTF-16BE"][side];
}

/** A few random bytes often hold no control character, so a short file must look like text too. */
function mayBeLegacy(bytes: Uint8Array): boolean {
  if (asBuffer(bytes).includes("ffffff", 0, "hex")) return false;
  if (bytes.length >= 256 || bytes.at(-1) === 0x0a) return true;
  return bytes.length >= 12 && bytes.filter((byte) => byte < 0x7f).length >= 0.75 * bytes.length;
}

function decode(bytes: Uint8Array): DecodedText | undefined {
  if (bytes.length > LARGEST_TEXT) return undefined;
  const sample = bytes.subarray(0, SAMPLE);
  for (const [mark, encoding] of Object.entries(MARKS)) {
    const isMarked = sample.subarray(0, mark.length / 2).toHex() === mark;
    const decoded = isMarked && decodeAs(bytes, encoding, mark.length / 2);
    if (decoded) return decoded;
  }
  if (sample.includes(0)) {
    const encoding = unmarkedUtf16(sample);
    return encoding === undefined ? undefined : decodeAs(bytes, encoding);
  }
  if (isUtf8(bytes)) return decodeAs(bytes, "UTF-8");
  return mayBeLegacy(bytes) ? decodeAs(bytes, BYTEWISE) : undefined;
}

/** The first runs of characters outside ASCII. */
function foreignWords({ text }: DecodedText): Set<string> {
  return new Set(text.matchAll(/[\x80-\uffff]+/g).take(SAMPLE).map(([word]) => word));
}

/**
 * Decodes a file in a legacy encoding and one in Unicode so that they have the most words in common.
 * A legacy file does not name its encoding, so only the other file can tell it.
 */
function reconcile(
  [legacy, legacyBytes]: [DecodedText, Uint8Array],
  [unicode, unicodeBytes]: [DecodedText, Uint8Array],
): [DecodedText, DecodedText] {
  const isPlain = unicode.encoding === "UTF-8";
  if (isPlain && isAscii(unicodeBytes)) return [legacy, { ...unicode, encoding: BYTEWISE }];
  const words = foreignWords(unicode);
  let best: [DecodedText, DecodedText] = [legacy, unicode];
  let most = 0;
  for (const encoding of LEGACY) {
    const decoded = decodeAs(legacyBytes, encoding);
    const shared = decoded ? foreignWords(decoded).intersection(words).size : 0;
    if (shared > most) [best, most] = [[decoded!, unicode], shared];
    if (most === words.size) return best;
  }
  // UTF-8 with a stray byte is no change of encoding.
  const bytewise = isPlain ? decodeAs(unicodeBytes, BYTEWISE) : undefined;
  const shared = bytewise ? foreignWords(bytewise).intersection(foreignWords(legacy)).size : 0;
  return shared > most ? [legacy, bytewise!] : best;
}

/** Both files as text; undefined unless both are text. */
export function decodeBoth(
  before: Uint8Array,
  after: Uint8Array,
): [DecodedText, DecodedText] | undefined {
  const a = decode(before);
  const b = a && decode(after);
  if (!a || !b) return undefined;
  if ((a.encoding === BYTEWISE) === (b.encoding === BYTEWISE)) return [a, b];
  if (a.encoding === BYTEWISE) return reconcile([a, before], [b, after]);
  const [second, first] = reconcile([b, after], [a, before]);
  return [first, second];
}

/** The number of bytes that `decoded` spends on a UTF-16 code unit. */
export function unitSize({ encoding, text, size }: DecodedText): (code: number) => number {
  if (encoding.startsWith("UTF-16")) return () => 2;
  if (encoding !== "UTF-8") return (code) => code < 0x80 || text.length === size ? 1 : 2;
  return (code) => code < 0x80 ? 1 : code < 0x800 || (code & 0xf800) === 0xd800 ? 2 : 3;
}
