/** UUIDs, long runs of hex digits, and the numbers that LTO adds to names. */
import { anyOf, type Recognizer } from "./recognizers.ts";

const HEX = "[0-9A-Fa-f]";
const PATTERN = anyOf([
  `(?<!${HEX})${HEX}{8}(?:-${HEX}{4}){3}-${HEX}{12}`,
  `(?<=\\.(?:llvm|__uniq)\\.)\\d+`,
  `(?<=\\w\\.)[0-9a-f]{8}$`,
  `(?<!${HEX})${HEX}{12,}`,
]);

export const RANDOM_ID: Recognizer = {
  kind: "random-id",
  what: "a random id or a hash",
  pattern: () => PATTERN,
};

/** The name of a section without the parts that a compiler makes up. */
export function withoutRandomParts(name: string): string {
  const suffix = name.includes(".gnu.lto_") || name.includes(".gnu.offload_lto_");
  return name.replace(suffix ? /\.[0-9a-f]+$/ : /[0-9a-f]{8,}/g, "*");
}
