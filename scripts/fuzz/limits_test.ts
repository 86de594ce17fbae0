/** Input past a limit is refused within a small amount of memory, and large input within it works. */
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import { evidenceOf, reorder, whyNot } from "../../testdata/links.ts";
import { linkPe, MSVC_CLANG } from "../../testdata/pe_links.ts";
import { toolTest } from "../../testdata/support.ts";
import { readArchive } from "../../lib/binary/ar/mod.ts";
import { ElfFile } from "../../lib/binary/elf/mod.ts";
import { LIMITS } from "../../lib/binary/limits.ts";
import { readBinary } from "../../lib/binary/mod.ts";
import { canonicalize } from "../../lib/canonical/mod.ts";
import { explainDifference } from "../../lib/difference/mod.ts";
import { withMemoryCap } from "./run.ts";

const MAIN = join(import.meta.dirname, "..", "..", "main.ts");
const CAP_MIB = 768;
const FAR = 2 ** 31 + 4096;

/** Runs the command line tool, and returns its status and all that it printed. */
function linkproof(w, args, mebibytes = CAP_MIB) {
  const argv = [
    Deno.execPath(),
    "run",
    "-A",
    "--no-check",
    MAIN,
    args[0],
    "-C",
    w.directory,
    ...args.slice(1),
  ];
  const { code, stdout, stderr } = w.attempt(withMemoryCap(mebibytes, argv));
  return { code, stdout, text: stdout + stderr };
}

function patched(bytes, patch) {
  const copy = bytes.slice();
  patch(new DataView(copy.buffer));
  return copy;
}

/** Where the header of the section called `name` is in a 64-bit ELF file. */
function headerOf(bytes, name) {
  const { index } = new ElfFile(bytes).sections.find((section) => section.name === name);
  return Number(new DataView(bytes.buffer).getBigUint64(0x28, true)) + index * 64;
}

toolTest(
  "counts and sizes past the limits are refused under a memory cap",
  ["gcc", "clang"],
  (w) => {
    w.write({ "a.c": "int a(int x) { return x * 3; }" });
    w.sh(`gcc -g -gz=zlib -c a.c; ${MSVC_CLANG} -c a.c -o a.obj
    for n in 1 2; do echo $n >nested$n; for i in $(seq ${LIMITS.nesting + 1}); do
      mv nested$n inner; ar qcS nested$n inner; done; done`);
    const [elf, coff] = [w.read("a.o"), w.read("a.obj")];
    const debug = new ElfFile(elf).sections.find(({ name }) => name === ".debug_info");
    w.write({
      "sections.o": patched(elf, (view) => {
        view.setUint16(0x3c, 0, true);
        view.setUint32(headerOf(elf, "") + 32, LIMITS.sections + 1, true);
      }),
      "bomb.o": patched(
        elf,
        (view) => view.setBigUint64(debug.offset + 8, BigInt(LIMITS.decompressedSize + 1), true),
      ),
      "symbols.obj": patched(coff, (view) => view.setUint32(12, LIMITS.symbols + 1, true)),
    });
    for (
      const [first, second, expected] of [
        ["a.o", "sections.o", `the limit is ${LIMITS.sections}`],
        ["a.o", "bomb.o", `the limit is ${LIMITS.decompressedSize}`],
        ["a.obj", "symbols.obj", `the limit is ${LIMITS.symbols}`],
        ["nested1", "nested2", `nested more than ${LIMITS.nesting} deep`],
      ]
    ) {
      const { code, text } = linkproof(w, ["diff", "--format", "json", first, second]);
      assertStringIncludes(text, expected);
      assertEquals(code, 1);
    }
  },
);

toolTest("oversized files and endless texts are refused under a memory cap", ["gcc"], (w) => {
  w.write({
    "small": "x",
    "loop.rsp": "@loop.rsp @loop.rsp",
    "deep.json": `{"targets":${"[".repeat(100_000)}`,
  });
  w.sh(`truncate -s ${LIMITS.fileSize + 1} huge; truncate -s 3G huge.json`);
  for (
    const [args, expected] of [
      [["diff", "small", "huge"], "4 GiB"],
      [["verify", "--config", "huge.json"], "MiB"],
      [["verify", "--config", "deep.json"], "nest"],
      [["report", "huge.json"], "MiB"],
      [["verify", "--", "gcc", "@loop.rsp"], "loop.rsp"],
    ]
  ) {
    const { code, text } = linkproof(w, args);
    assertStringIncludes(text, expected);
    assertEquals(code, 2);
  }
});

const MANY = 65_400;

/** Assembly for `MANY` one-word sections, of which the last holds `last`. */
function manySections(flags, last) {
  return Array.from(
    { length: MANY },
    (_, i) => `.section ${flags(i)}\n.globl v${i}\nv${i}: .long ${i === MANY - 1 ? last : i}\n`,
  ).join("");
}

toolTest("an ELF file with more than 65,280 sections", ["gcc", "ld.lld"], (w) => {
  const flags = (i) => `s${i},"a"`;
  w.write({
    "many.s": manySections(flags, 1),
    "other.s": manySections(flags, 2),
    "b.s": `.data\n.quad v${MANY - 1}\n`,
  });
  w.sh("gcc -c many.s other.s b.s");
  const { findings } = explainDifference(w.read("many.o"), w.read("other.o"));
  assertEquals(findings.map(({ section, symbol }) => [section, symbol]), [[
    `s${MANY - 1}`,
    `v${MANY - 1}`,
  ]]);
  const result = reorder(w, "ld.lld -r {}", ["many.o", "b.o"]);
  assert(readBinary(result.before.output).sections.length > MANY);
  assertEquals(result.verdict, "layout-only", whyNot(result));
});

toolTest("a COFF object with more than 65,280 sections", ["clang", "lld-link"], (w) => {
  w.write({
    "many.s": manySections((i) => `.rdata,"dr",discard,v${i}`, 1),
    "b.s": `.data\n.quad v${MANY - 1}\n`,
  });
  w.sh(`${MSVC_CLANG} -c many.s b.s`);
  const binary = readBinary(w.read("many.o"));
  const { section } = binary.symbols().find(({ name }) => name === `v${MANY - 1}`);
  assertEquals([...binary.sections[section].data()], [1, 0, 0, 0]);
  const form = canonicalize(linkPe(w, "lld-link", "many.o b.o /dll /noentry /opt:noref"));
  assertEquals(form.unexplained, []);
  assert(form.entries.has(`comdat v${MANY - 1}:.rdata`));
});

/** Writes a sparse file: `head`, a hole, and `tail` at `offset`. */
function writeSparse(path, head, offset, tail) {
  using file = Deno.openSync(path, { write: true, createNew: true });
  file.writeSync(head);
  file.seekSync(offset, Deno.SeekMode.Start);
  file.writeSync(tail);
}

toolTest("a difference past 2 GiB is found and named", ["gcc"], (w) => {
  for (const value of [1, 2]) {
    w.sh(`echo 'int near = 5, far = ${value};' | gcc -xc -c - -o near.o`);
    const bytes = w.read("near.o");
    const { offset, size } = new ElfFile(bytes).sections.find(({ name }) => name === ".data");
    const moved = patched(
      bytes,
      (view) => view.setBigUint64(headerOf(bytes, ".data") + 24, BigInt(FAR), true),
    );
    writeSparse(
      w.path(`${value}.o`),
      moved.fill(0, offset, offset + size),
      FAR,
      bytes.subarray(offset, offset + size),
    );
  }
  const { code, stdout, text } = linkproof(w, ["diff", "--format", "json", "1.o", "2.o"], 8 * 1024);
  assertEquals(code, 1, text);
  const [{ symbol, ranges }] = JSON.parse(stdout).targets[0].findings;
  assertEquals([symbol, ranges.before.offset], ["far", FAR + 4]);
});

toolTest("an archive member past 2 GiB takes part in a link", ["gcc", "ar", "ld.lld"], (w) => {
  w.sh("echo 'int far = 1;' | gcc -xc -c - -o far.o; : >hole; ar qcS near.a hole far.o");
  const near = w.read("near.a");
  const [hole, member] = readArchive(near).members;
  // Memory that is never written takes no room.
  const bytes = new Uint8Array(near.length + FAR);
  bytes.set(near.subarray(0, hole.offset));
  bytes.set(new TextEncoder().encode(String(FAR)), hole.headerOffset + 48);
  bytes.set(near.subarray(member.headerOffset), hole.offset + FAR);
  assertEquals(readArchive(bytes).members[1].offset, member.offset + FAR);

  w.sh("ar qcs lib.a far.o");
  const evidence = evidenceOf(w, "ld.lld -shared --whole-archive {}", ["lib.a"]);
  const form = canonicalize({
    ...evidence,
    readInput: (path) => path === "lib.a" ? bytes : undefined,
  });
  assertEquals([form.digest, form.unexplained], [canonicalize(evidence).digest, []]);
});
