/** The extra field of a zip header: a list of blocks, each with an id and a size. */
import { ByteView, hex } from "../binary/bytes.ts";
import { isZero } from "./content.ts";
import { showValue } from "./fields.ts";
import type { Fields } from "./model.ts";

const ZIP64 = 0x0001;
/** What Android's tools pad with, so that stored members can be mapped into memory. */
const ALIGNMENT = 0xd935;

/** The times of an extended timestamp. The central header has only the first. */
function unixTimes(data: ByteView): Fields | undefined {
  if (data.length % 4 !== 1) return undefined;
  const names = ["mtime", "atime", "ctime"].filter((_, bit) => data.u8(0) >> bit & 1);
  if (data.length > 1 + 4 * names.length) return undefined;
  const times = names.slice(0, data.length >> 2).map((name, i) => [name, `${data.u32(1 + 4 * i)}`]);
  return { ...Object.fromEntries(times), flags: `${data.u8(0)}` };
}

/** Windows counts in units of 100 ns from 1601. */
function windowsTimes(data: ByteView): Fields | undefined {
  if (data.length !== 32 || data.u32(0) !== 0 || data.u32(4) !== 0x180001) return undefined;
  const time = (offset: number) => {
    const units = data.big(offset);
    return `${units / 10_000_000n - 11_644_473_600n}.${`${units % 10_000_000n}`.padStart(7, "0")}`;
  };
  return { mtime: time(8), atime: time(16), ctime: time(24) };
}

function unixOwner(data: ByteView): Fields | undefined {
  if (data.length !== 11 || data.u16(0) !== 0x401 || data.u8(6) !== 4) return undefined;
  return { uid: `${data.u32(2)}`, gid: `${data.u32(7)}` };
}

function oldUnix(data: ByteView): Fields | undefined {
  if (data.length !== 8 && data.length !== 12) return undefined;
  const owner = data.length === 12 && { uid: `${data.u16(8)}`, gid: `${data.u16(10)}` };
  return { atime: `${data.u32(0)}`, mtime: `${data.u32(4)}`, ...owner };
}

const KNOWN: Record<number, [name: string, read: (data: ByteView) => Fields | undefined]> = {
  0x000a: ["NTFS", windowsTimes],
  0x5455: ["UT", unixTimes],
  0x5855: ["UX", oldUnix],
  0x7875: ["ux", unixOwner],
};

/** Adds the values of `extra` to `fields`, with `prefix` in front. Returns the zip64 block. */
export function readExtra(extra: Uint8Array, prefix: string, fields: Fields): ByteView | undefined {
  const view = new ByteView(extra, true, "an extra field");
  const names: string[] = [];
  let zip64: ByteView | undefined;
  let at = 0;
  while (view.has(at, 4) && view.u32(at) !== 0 && view.has(at + 4, view.u16(at + 2))) {
    const [id, data] = [view.u16(at), view.view(at + 4, view.u16(at + 2))];
    at += 4 + data.length;
    const [known = "", read] = KNOWN[id] ?? [];
    const values = read?.(data);
    const label = values ? known : hex(id);
    const name = names.includes(label) ? `${label} #${names.length}` : label;
    if (id === ZIP64 && !zip64) {
      zip64 = data;
      fields[`${prefix}zip64`] = `${data.length} bytes`;
    } else if ((id === 0 || id === ALIGNMENT) && isZero(data.bytes.subarray(id ? 2 : 0))) {
      fields[`${prefix}alignment`] = `${data.length} bytes, ${data.bytes.subarray(0, 2).toHex()}`;
    } else {
      for (const [key, value] of Object.entries(values ?? { data: showValue(data.bytes) })) {
        fields[`${prefix}extra field ${name} ${key}`] = value;
      }
      if (names.push(name) > 64) break;
    }
  }
  if (names.length > 0) fields[`${prefix}extra fields`] = names.join(" ");
  const rest = extra.subarray(at);
  if (rest.length === 0) return zip64;
  if (isZero(rest)) fields[`${prefix}zeros for alignment`] = `${rest.length} bytes`;
  else fields[`${prefix}extra field rest`] = showValue(rest);
  return zip64;
}
