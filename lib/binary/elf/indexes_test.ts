/** The checks of the hash tables and of `.eh_frame_hdr`, on what real linkers write. */
import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../../testdata/support.ts";
import { explainDifference } from "../../difference/mod.ts";
import { ByteView } from "../bytes.ts";
import { checkFrameIndex, checkHashTable, ElfFile, readEhFrame, SHT, SymbolTable } from "./mod.ts";

const NAMES = Array.from({ length: 24 }, (_, i) => `function_${i}`);

/** Links one library in two orders, as `ab.so` and `ba.so`, and reads the first. */
function linkLibraries(work, linker) {
  const define = (name, i) => `int outside(int); int ${name}(int x) { return outside(x) + ${i}; }`;
  const functions = NAMES.map(define);
  work.write({ "a.c": functions.slice(0, 9).join("\n"), "b.c": functions.slice(9).join("\n") });
  const link = `gcc -shared -fuse-ld=${linker} -Wl,--hash-style=both,--eh-frame-hdr`;
  work.sh(`gcc -O1 -fPIC -c a.c b.c; ${link} a.o b.o -o ab.so; ${link} b.o a.o -o ba.so`);
  return new ElfFile(work.read("ab.so"));
}

/** A copy of a section's bytes, after `edit` has changed its 32-bit words. */
function edited(file, section, edit = () => {}) {
  const bytes = file.contents(section).bytes.slice();
  edit(new Int32Array(bytes.buffer));
  return new ByteView(bytes);
}

function checkHash(file, type, edit) {
  const view = edited(file, file.sectionOfType(type), edit);
  return checkHashTable(type, view, SymbolTable.of(file, SHT.DYNSYM));
}

function checkFrames(file, edit) {
  const [frames, index] = [".eh_frame", ".eh_frame_hdr"].map((name) => file.sectionNamed(name));
  const base = frames.address;
  const starts = new Map(
    readEhFrame(file.contents(frames), file.wordSize).fdes
      .map(({ offset, start }) => [base + offset, base + start.offset + start.value]),
  );
  const view = edited(file, index, edit);
  return checkFrameIndex(view, index.address, { base, size: frames.size, starts });
}

for (const linker of ["bfd", "gold", "lld", "mold"]) {
  toolTest(`the indexes that ${linker} writes are right`, ["gcc", `ld.${linker}`], (work) => {
    const file = linkLibraries(work, linker);
    for (const type of [SHT.HASH, SHT.GNU_HASH]) {
      assertEquals(checkHash(file, type), { size: file.sectionOfType(type).size, leftOut: [] });
    }
    const { size } = file.sectionNamed(".eh_frame_hdr");
    assertEquals(checkFrames(file), { size, hasTable: true, leftOut: [], unknownEntries: 0 });
    const { findings } = explainDifference(work.read("ab.so"), work.read("ba.so"));
    assertEquals(findings.filter(({ section }) => /hash|hdr/.test(section)), []);
  });
}

toolTest("no word of an index can change unnoticed", ["gcc"], (work) => {
  const file = linkLibraries(work, "bfd");
  const checks = {
    ".hash": (edit) => checkHash(file, SHT.HASH, edit),
    ".gnu.hash": (edit) => checkHash(file, SHT.GNU_HASH, edit),
    ".eh_frame_hdr": (edit) => checkFrames(file, edit),
  };
  for (const [name, check] of Object.entries(checks)) {
    for (let word = 0; word < file.sectionNamed(name).size / 4; word++) {
      const result = check((words) => words[word] ^= 1);
      assert(!result || result.leftOut.length > 0 || result.unknownEntries > 0, `${name} ${word}`);
    }
  }
});

toolTest("the checks say what an index leaves out", ["gcc"], (work) => {
  const file = linkLibraries(work, "bfd");
  const symbols = SymbolTable.of(file, SHT.DYNSYM);
  const emptied = checkHash(file, SHT.HASH, (words) => words.fill(0, 2));
  const names = emptied.leftOut.map((index) => symbols.name(index));
  assertEquals([...NAMES, "outside"].filter((name) => !names.includes(name)), []);
  assertEquals(checkFrames(file, (words) => words[2]--).leftOut.length, 1);
  assertEquals(checkFrames(file, (words) => words[0] = 0xffff1b01).hasTable, false);
});

toolTest("diff reports a search table that lacks a function, when code moved", ["gcc"], (work) => {
  const file = linkLibraries(work, "bfd");
  const damaged = work.read("ab.so");
  damaged[file.sectionNamed(".eh_frame_hdr").offset + 8]--;
  const { findings } = explainDifference(damaged, work.read("ba.so"));
  assertEquals(findings.filter(({ section }) => section === ".eh_frame_hdr").length, 1);
});
