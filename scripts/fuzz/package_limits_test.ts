/** Packages past a limit are refused within a small amount of memory, and large ones work in it. */
import { assertEquals, assertMatch } from "@std/assert";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { TAR } from "../../testdata/packages.ts";
import { toolTest } from "../../testdata/support.ts";
import { withMemoryCap } from "./run.ts";

const MAIN = join(import.meta.dirname, "..", "..", "main.ts");
const CAP_MIB = 768;

/** The findings of `diff a b`, which must end in the ordinary way under the cap. */
function findings(space) {
  const argv = [Deno.execPath(), "run", "-A", "--no-check", MAIN, "diff", "--format", "json"];
  const { code, stdout, stderr } = space.attempt(withMemoryCap(CAP_MIB, [...argv, "a", "b"]));
  assertEquals(code, 1, stderr);
  return JSON.parse(stdout).targets[0].findings;
}

function assertRefused(space, files, reason) {
  space.write(files);
  assertMatch(findings(space)[0].summary, reason);
}

/** The header of a member of `size` bytes. */
function header(space, name, size) {
  space.sh(`truncate -s ${size} ${name}; ${TAR} -c ${name} | head -c 512 > header; rm ${name}`);
  return space.read("header");
}

function both(make) {
  return { a: make(1), b: make(2) };
}

toolTest("a size past the limit is refused as soon as it is stated", ["tar"], (space) => {
  const zeros = gzipSync(new Uint8Array(2 ** 24));
  const bomb = (n) =>
    Buffer.concat([gzipSync(header(space, `f${n}`, "1T")), ...Array(8).fill(zeros)]);
  assertRefused(space, both(bomb), /more than the limit of \d+ bytes when expanded/);
  space.sh(`for side in a b; do echo $side > f; truncate -s 1T f; ${TAR} -S -cf $side f; done`);
  assertMatch(findings(space)[0].summary, /bytes of a sparse file: the limit is/);
});

toolTest("compression inside compression ends at the limit of depth", [], (space) => {
  const nested = (n) => Array(40).fill().reduce((bytes) => gzipSync(bytes), Buffer.of(n));
  assertRefused(space, both(nested), /nested more than the limit of 16 deep/);
});

toolTest("too many members are refused", ["tar"], (space) => {
  const many = zstdCompressSync(Buffer.concat(Array(2 ** 14).fill(header(space, "f", 0))));
  const bomb = (n) =>
    Buffer.concat([zstdCompressSync(header(space, `f${n}`, 0)), ...Array(40).fill(many)]);
  assertRefused(space, both(bomb), /more than the limit of \d+ members/);
});

toolTest("zip members that share their data are refused", ["zip"], (space) => {
  space.sh("seq 999 > f; cp f g; zip -qX a f g");
  const [a, b] = [space.read("a.zip"), Buffer.from(space.read("a.zip"))];
  b.writeUInt32LE(0, b.lastIndexOf("PK\x01\x02") + 42);
  assertRefused(space, { a, b }, /members overlap/);
});

toolTest("members that are too large for the memory are compared in parts", ["tar"], (space) => {
  const zeros = Array(24).fill(zstdCompressSync(new Uint8Array(2 ** 24)));
  const archive = (n) => {
    space.sh(`echo ${n} > small; ${TAR} -cf rest small`);
    const [first, rest] = [header(space, "large", "384M"), space.read("rest")];
    return Buffer.concat([zstdCompressSync(first), ...zeros, zstdCompressSync(rest)]);
  };
  space.write(both(archive));
  assertEquals(findings(space).map(({ member }) => member), ["small"]);
  space.sh(`for side in a b; do
    truncate -s 384M large; echo $side >> large; ${TAR} -c large | dd of=$side bs=64K conv=sparse 2>&1
    rm large
  done`);
  assertEquals(findings(space).map(({ member, offset }) => [member, offset]), [[
    "large",
    384 * 2 ** 20,
  ]]);
});
