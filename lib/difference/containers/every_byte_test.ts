import { assertEquals } from "@std/assert";
import { Buffer } from "node:buffer";
import { packBoth, TAR } from "../../../testdata/packages.ts";
import { toolTest } from "../../../testdata/support.ts";
import { isTarHeader } from "../../package/tar_header.ts";
import { explainDifference } from "../mod.ts";

/** A copy with one bit changed, and with the checksum mended if that is in a tar header. */
function flipped(bytes, at) {
  const copy = bytes.slice();
  copy[at] ^= 1;
  const start = at - at % 512;
  if (!isTarHeader(bytes.subarray(start, start + 512)) || (at - start - 148) >>> 0 < 8) return copy;
  const sum = copy.subarray(start, start + 512).fill(0x20, 148, 156).reduce((a, b) => a + b, 0);
  copy.set(new TextEncoder().encode(`${sum.toString(8).padStart(6, "0")}\0`), start + 148);
  return copy;
}

function stated(before, after) {
  const { findings } = explainDifference(before, after);
  return JSON.stringify(findings.map(({ summary, before, after }) => [summary, before, after]));
}

const SCRIPTS = {
  tar: `${TAR} -b 1 -cf $OUT one two`,
  zip: "zip -q $OUT one two",
  cpio: "ls | cpio --quiet -o --reproducible -H newc -C 4 > $OUT",
};

toolTest("no byte is lost beside another change", ["tar", "zip", "cpio"], (space) => {
  for (const [format, script] of Object.entries(SCRIPTS)) {
    space.write({ "a/one": "1\n", "b/one": "22\n", "a/two": "x\n", "b/two": "x\n" });
    space.sh("touch -d @1700000000 ?/*");
    packBoth(space, script);
    const [a, b] = [space.read("a.out"), space.read("b.out")];
    const alone = stated(a, b);
    const lost = [...b.keys()].filter((at) => stated(a, flipped(b, at)) === alone);
    // A zip says whether each member is text, which follows from the content.
    const flag = format === "zip" ? Buffer.from(b).indexOf("PK\x01\x02") + 36 : NaN;
    assertEquals(lost.filter((at) => at !== flag && at !== flag + 1), [], format);
  }
});
