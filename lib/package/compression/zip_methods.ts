/** How the data of a zip member is expanded, and checked against its CRC and size. */
import { FormatError } from "../../binary/bytes.ts";
import { type Content, partsOf } from "../content.ts";
import type { Usage } from "../limits.ts";
import type { Packing } from "../model.ts";
import { type Decoder, Expanded } from "./expanded.ts";
import { COMPRESSIONS } from "./mod.ts";
import { crc32, expandStream, withCrc } from "./zlib.ts";

/** Returns where the compressed data ends. */
function* expand(method: string, stored: Content, length: number): Decoder<number> {
  if (method === "deflate") return yield* expandStream("deflate", stored, 0, length);
  const compression = COMPRESSIONS.find(({ format }) => format === method);
  if (compression) return (yield* compression.expand(stored)).end;
  throw new FormatError(
    method === "encrypted" ? "it is encrypted" : `its compression, ${method}, is not known`,
  );
}

export function zipPacking(method: string, crc: number, length: number, usage: Usage): Packing {
  const check = (found: number, size: number) => {
    if (found === crc && size === length) return;
    throw new FormatError("Cannot read a zip member: its CRC or size is wrong");
  };
  let uses = 0;
  return {
    method,
    unpack(stored) {
      const isCounted = uses++ > 0;
      if (method === "stored") {
        check(partsOf(stored).reduce((sum, part) => crc32(part, sum), 0), stored.size());
        return stored;
      }
      if (!isCounted) usage.expect("expanded", length);
      const decode = function* (): Decoder<void> {
        const { value: end, crc, size } = yield* withCrc(expand(method, stored, length), length);
        check(crc, size);
        if (end < stored.size()) throw new FormatError("other bytes follow its compressed data");
      };
      return new Expanded(decode, usage, isCounted);
    },
  };
}
