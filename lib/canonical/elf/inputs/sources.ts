/** Works out which objects took part in a link. */
import { ElfFile, ET, isElf } from "../../../binary/elf/mod.ts";
import { SHN } from "../../../binary/elf/mod.ts";
import { detached } from "../../../toolchain/map/mod.ts";
import type { LinkEvidence } from "../../core/evidence.ts";
import { filesAt, filesDefining, filesNamed, type InputFile } from "../../core/input_files.ts";
import { cached } from "../../maps.ts";
import { InputObject } from "./input_object.ts";
import { Source } from "./placed.ts";
import { nameObjects } from "./source_names.ts";

/** What lld calls every object that it generates. */
const LLD_GENERATED = /(^|\/)lto\.tmp$/;

/** The address of a source's last code, which orders sources as the link line does. */
function lastCode(source: Source): number {
  let last = -Infinity;
  for (const placed of source.placed.values()) {
    if (placed.isCode && placed.source === source) last = Math.max(last, placed.address);
  }
  return Number.isFinite(last) ? last : Number.MAX_SAFE_INTEGER;
}

function sortInLinkOrder(sources: Source[]): Source[] {
  const ranks = new Map(sources.map((source) => [source, lastCode(source)]));
  return sources.sort((a, b) => ranks.get(a)! - ranks.get(b)!);
}

export class SourceFinder {
  /** The sources that the output is known to hold something of. */
  readonly live = new Set<Source>();
  readonly #candidates = new Map<string, Source[]>();
  readonly #generated: InputFile[];

  constructor(readonly evidence: LinkEvidence) {
    this.#generated = (evidence.generatedPaths ?? []).flatMap((path) => filesAt(evidence, path));
  }

  /** The objects that a name in the map may mean. */
  named(spelled: string): Source[] {
    return cached(this.#candidates, spelled, () => {
      const files = LLD_GENERATED.test(spelled)
        ? this.#generated
        : filesNamed(this.evidence, spelled);
      return files.flatMap((file) => {
        const object = InputObject.parse(file.bytes);
        const isGenerated = this.#generated.some((each) => each.bytes === file.bytes);
        return object ? [new Source(object, file, detached(spelled), isGenerated)] : [];
      });
    });
  }

  /** Whether a name in the map means a shared library. */
  isLibrary(spelled: string): boolean {
    return filesNamed(this.evidence, spelled).some(({ bytes }) =>
      isElf(bytes) && new ElfFile(bytes).type === ET.DYN
    );
  }

  /** Orders the objects that share a name by what has been placed of them. */
  sortNamesakes(): void {
    for (const sources of this.#candidates.values()) {
      if (sources.length > 1) sortInLinkOrder(sources);
    }
  }

  /** The live sources, named, roughly in link order. */
  finish(): Source[] {
    if (this.evidence.linkerArguments?.some((word) => /^--?gc-sections$/.test(word))) {
      this.#addUnlisted();
    }
    const sources = sortInLinkOrder([...this.live]);
    nameObjects(sources);
    return sources;
  }

  /** Garbage collection may leave an object nothing but merged constants, which no map lists. */
  #addUnlisted(): void {
    const missing = this.#undefinedSymbols();
    const archives = [...this.#candidates.keys()].flatMap((spelled) =>
      /^(.+?\.a)\(/.exec(spelled)?.[1] ?? []
    );
    for (const path of new Set([...archives, ...this.evidence.inputPaths ?? []])) {
      for (const { spelled, file } of filesDefining(this.evidence, path, missing)) {
        const object = InputObject.parse(file.bytes);
        const literals = object?.globals.filter((index) => {
          const header = object.file.findSection(object.symbols.section(index));
          return header && object.isMergeable(header) && missing.delete(object.symbolName(index));
        });
        if (object && literals?.length) this.live.add(new Source(object, file, spelled, false));
      }
    }
  }

  #undefinedSymbols(): Set<string> {
    const [wanted, defined] = [new Set<string>(), new Set<string>()];
    for (const { object } of this.live) {
      for (const index of object.globals) {
        const isUndefined = object.symbols.section(index) === SHN.UNDEF;
        (isUndefined ? wanted : defined).add(object.symbolName(index));
      }
    }
    return wanted.difference(defined);
  }
}
