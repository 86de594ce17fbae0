/** Damaged binaries and link evidence, for the readers, `diff` and the canonical form. */
import { resolve } from "node:path";
import { equalBytes, FormatError } from "../../lib/binary/bytes.ts";
import { DebugSections, LineTable, readUnits, SourceIndex } from "../../lib/binary/dwarf/mod.ts";
import { type Binary, type Range, readBinary } from "../../lib/binary/mod.ts";
import { canonicalize, type LinkEvidence, listing } from "../../lib/canonical/mod.ts";
import { cached } from "../../lib/canonical/maps.ts";
import { compareBytes } from "../../lib/api/compare_paths.ts";
import { explainReordering } from "../../lib/explain/order/mod.ts";
import { buildPictures } from "../../lib/report/picture/mod.ts";
import { mutateBytes, mutateText } from "./mutate.ts";
import { allowing, type Round } from "./round.ts";

/** The file's start, each section, its headers by the dozen fields, and the same of its members. */
function regionsOf(bytes: Uint8Array, base = 0): Range[] {
  const { sections, members, fields } = readBinary(bytes);
  const all = fields();
  const headers = all.flatMap(({ offset }, i) => {
    const last = all[Math.min(i + 11, all.length - 1)]!;
    return i % 12 === 0 ? [{ offset, size: Math.min(last.offset + last.size - offset, 128) }] : [];
  });
  return [
    ...[{ offset: 0, size: 128 }, { offset: 0, size: bytes.length }, ...sections, ...headers]
      .filter(({ size }) => size > 0).map(({ offset, size }) => ({ offset: base + offset, size })),
    ...members.flatMap(({ bytes, offset }) =>
      bytes ? regionsOf(bytes, base + offset).slice(0, 8) : []
    ),
  ];
}

function readEverything(binary: Binary): void {
  const tables = [binary.symbols, binary.relocations, binary.fields, () => readDwarf(binary)];
  for (const read of [...tables, ...binary.sections.map(({ data }) => data)]) {
    allowing(FormatError, read);
  }
  const index = new SourceIndex(binary);
  binary.sections.forEach(({ kind }, section) => {
    if (kind !== "code") return;
    index.lineAt(section, 4);
    index.declarationAt(section, 4);
  });
  for (const { bytes } of binary.members) {
    if (bytes && bytes.length < binary.bytes.length) readEverything(readBinary(bytes));
  }
}

function readDwarf(binary: Binary): void {
  for (const unit of readUnits(new DebugSections(binary))) {
    for (const { attributes } of unit.entries()) attributes.forEach((value) => unit.text(value));
    const table = LineTable.of(unit);
    for (const { file } of table?.rows() ?? []) table!.path(file);
  }
}

/** Reads every table of the damaged file, and compares it with the original. */
export function binaryRound(path: string): Round {
  const original = Deno.readFileSync(path);
  const regions = regionsOf(original);
  return async (random, saveInput) => {
    const damaged = saveInput(mutateBytes(random, original, regions));
    readEverything(readBinary(damaged));
    const [before, after] = random.pick([[original, damaged], [damaged, original], [
      damaged,
      mutateBytes(random, damaged, regions),
    ]]);
    const outcome = await compareBytes("file", before!, after!);
    if (outcome.result.findings.length === 0 && !equalBytes(before!, after!)) {
      throw new Error("Files that differ gave no finding");
    }
    buildPictures(outcome);
  };
}

function evidenceIn(directory: string): LinkEvidence {
  const inputs = new Map<string, Uint8Array | undefined>();
  return {
    output: Deno.readFileSync(resolve(directory, "out")),
    map: Deno.readTextFileSync(resolve(directory, "map")),
    log: Deno.readTextFileSync(resolve(directory, "log")),
    inputPaths: ["a.o", "b.o"],
    readInput: (path) =>
      cached(inputs, path, () => {
        try {
          return Deno.readFileSync(resolve(directory, path));
        } catch {
          return undefined;
        }
      }),
  };
}

/** Damages the output, an input, the map or the log of a link, and explains the change of form. */
export function linkRound(directory: string): Round {
  const evidence = evidenceIn(directory);
  const form = canonicalize(evidence);
  const regions = new Map<Uint8Array, Range[]>();
  return (random, saveInput) => {
    const damage = (bytes: Uint8Array) =>
      saveInput(mutateBytes(random, bytes, cached(regions, bytes, regionsOf)));
    const withInput = (name: string): Partial<LinkEvidence> => {
      const bytes = damage(evidence.readInput(name)!);
      return { readInput: (path) => path === name ? bytes : evidence.readInput(path) };
    };
    const change = random.pick<() => Partial<LinkEvidence>>([
      ...Array(4).fill(() => ({ output: damage(evidence.output) })),
      () => withInput("a.o"),
      () => withInput("b.o"),
      () => ({ map: saveInput(mutateText(random, evidence.map!)) }),
      () => ({ log: saveInput(mutateText(random, evidence.log!)) }),
    ])();
    const damaged = canonicalize({ ...evidence, ...change });
    Array.from(listing(damaged));
    // Equal outputs are not looked into, so give the other form an output of its own.
    const other = { ...form, output: form.output.subarray(0, -1) };
    explainReordering(change.output ? form : other, damaged);
    explainReordering(damaged, change.output ? form : other);
  };
}
