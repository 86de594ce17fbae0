/** The compiler's own form of a program, which objects for link-time optimization hold. */
import type { Region } from "../slice/space.ts";
import type { ChangeCollector } from "../collector.ts";
import { rangeAt } from "./comparison.ts";

/** Whether `region` holds bytecode. It is compressed, so its single bytes say nothing. */
export function isBytecode({ section }: Region): boolean {
  return /^\.gnu\.lto_|^\.llvm(bc|\.lto)$/.test(section.name);
}

/** Reports that the bytecode in a section of the first file differs from that in its partner. */
export function reportBytecode(collector: ChangeCollector, region: Region): void {
  const whole = (side: Region) => rangeAt(side, side.start, side.bytes.length);
  collector.add({
    kind: "content",
    cause: "bytecode",
    summary: "the compiler's bytecode for link-time optimization differs",
    section: region.section.name,
    ranges: { before: whole(region), after: whole(region.partner!) },
    resizes: true,
  });
}
