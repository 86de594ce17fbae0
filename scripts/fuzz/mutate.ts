/** Seeded damage to binaries, texts and JSON. */
import type { Range } from "../../lib/binary/mod.ts";
import type { Random } from "../../lib/random.ts";

/** The values at which counts, sizes and offsets tend to go wrong. */
const EDGES = [
  0,
  1,
  2,
  0x7f,
  0x80,
  0xff,
  0x7fff,
  0xff00,
  0xffff,
  0xffffff,
  2 ** 30,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 32 - 1,
  2 ** 32,
  2 ** 53,
  -1,
  -8,
];

function repeat<T>(random: Random, value: T, change: (value: T) => T): T {
  for (let left = random.pick([1, 1, 1, 2, 3, 8]); left > 0; left--) value = change(value);
  return value;
}

/** A damaged copy of `original`. Each of `regions` is as likely to be hit, however small it is. */
export function mutateBytes(
  random: Random,
  original: Uint8Array,
  regions: readonly Range[],
): Uint8Array {
  const place = () => {
    const { offset, size } = random.pick(regions);
    return offset + random.below(random.below(3) === 0 ? Math.min(size, 32) : size);
  };
  return repeat(random, original.slice(), (bytes) => {
    const [at, width] = [place(), random.pick([1, 2, 4, 4, 8])];
    const kind = random.below(16);
    if (kind === 0) return bytes.slice(0, at);
    if (kind === 1) bytes.fill(random.pick([0, 0x39, 0x80, 0xff]), at, at + random.below(64));
    else if (kind < 5) {
      const from = random.below(2) === 0 ? place() : Math.max(0, at - 8 * random.below(9));
      bytes.copyWithin(at, from, from + width);
    } else if (kind < 8) bytes[at]! ^= 1 << random.below(8);
    else if (kind < 10) bytes[at]! += random.below(17) - 8;
    else {
      const value = BigInt(random.pick([...EDGES, original.length, at]));
      const start = random.below(4) === 0 ? at : at - at % Math.min(width, 4);
      const isBigEndian = random.below(6) === 0;
      for (let i = 0; i < width; i++) {
        bytes[start + (isBigEndian ? width - 1 - i : i)] = Number(value >> BigInt(8 * i) & 0xffn);
      }
    }
    return bytes;
  });
}

const SYNTAX = [...`"'\\()[]{},:;=@#*/ \n\r\t\0-é\ud800`, "/*", "0x", "__proto__", "constructor"];
/** Long enough to show a pattern that takes quadratic time, or a parser that recurses. */
const LONG_RUN = 100_000;

/** A damaged copy of `original`. */
export function mutateText(random: Random, original: string): string {
  return repeat(random, original, (text) => {
    const at = random.below(text.length + 1);
    const [head, tail] = [text.slice(0, at), text.slice(at)];
    const number = BigInt(random.pick(EDGES));
    const from = random.below(text.length + 1);
    return random.pick([
      () => head,
      () => head + tail.slice(random.below(200)),
      () => head + text.slice(from, from + random.below(400)) + tail,
      () => head + random.pick(SYNTAX) + tail.slice(random.below(2)),
      () => head + random.pick(SYNTAX) + tail.slice(random.below(2)),
      () => head + random.pick(SYNTAX).repeat(LONG_RUN) + tail,
      () => head + tail.replace(/(?<=\b|0x)[\da-f]*\d[\da-f]*\b/, number.toString(16)),
      () => head + tail.replace(/\d+/, String(number)),
    ])();
  });
}

const JSON_VALUES = [
  null,
  true,
  "",
  "\0<&\u001b",
  "constructor",
  [],
  {},
  [null],
  [[]],
  0.5,
  1e308,
  ...EDGES,
];

/** `original` with some values replaced, moved or removed, and still well-formed. */
export function mutateJson(random: Random, original: string): string {
  type Node = Record<string, unknown>;
  return repeat(random, original, (text) => {
    const root: Node = JSON.parse(text);
    const places: [Node, string][] = [];
    for (const node of descendants(root)) {
      // A long list would otherwise take most of the damage.
      for (const key of Object.keys(node).slice(0, Array.isArray(node) ? 12 : 99)) {
        places.push([node, key]);
      }
    }
    if (places.length === 0) return text;
    const [[node, key], [other, otherKey]] = [random.pick(places), random.pick(places)];
    const alike = JSON_VALUES.filter((value) => typeof value === typeof node[key]);
    node[key] = structuredClone(
      random.pick([
        undefined,
        other[otherKey],
        random.pick(JSON_VALUES),
        random.pick(alike),
        random.pick(alike),
      ]),
    );
    return JSON.stringify(root);
  });

  function* descendants(node: unknown): Generator<Node> {
    if (typeof node !== "object" || node === null) return;
    yield node as Node;
    for (const child of Array.isArray(node) ? node.slice(0, 4) : Object.values(node)) {
      yield* descendants(child);
    }
  }
}
