/**
 * The definitions that the inputs hold, whether they won or lost. Of many copies only the first is
 * linked, so an odd one in the middle shows only in an order that puts it first.
 */
import { basename } from "node:path/posix";
import { sha256 } from "../../binary/digest.ts";
import { lazy } from "../../binary/read.ts";
import { append, cached, recentlyUsed } from "../maps.ts";
import { Attachments } from "./attachments.ts";
import { DefinitionDigests } from "./definition_digest.ts";
import type { Definition } from "./definitions.ts";
import type { LinkEvidence } from "./evidence.ts";
import { filesAt, filesDefining, type InputFile } from "./input_files.ts";
import type { LinkedObject } from "./object_file.ts";
import { Pieces } from "./pieces.ts";

/** How one object defines a symbol. */
export interface Variant {
  /** A `value` is an absolute or common symbol. */
  kind: "comdat" | "weak" | "strong" | "value";
  /** Equal for definitions that do the same. Absent for a strong one, which seldom has a rival. */
  digest?: string;
}

/** A definition that lost, and that may differ from the one that won. */
export interface LosingDefinition {
  symbol: string;
  /** As the linker spells it. */
  input: string;
  /** The input whose definition won. */
  winner: string;
  /** Equal for the losing definitions of `symbol` that do the same. */
  variant: string;
}

/** An input, ready for a close look. */
export interface OpenObject {
  input: string;
  bytes: Uint8Array;
  pieces: Pieces;
  attachments: Attachments;
}

/** What a format tells of the inputs of a link. */
export interface InputFacts {
  /** The objects that the linker took. */
  objects(): LinkedObject[];
  /** Any other file as an object; undefined if it is none of this format. */
  readObject(file: InputFile, spelled: string): LinkedObject | undefined;
  /** The global symbols that some of the linked objects leave undefined. */
  wanted(): ReadonlySet<string>;
}

/** So many objects stay parsed for a close look. */
const MOST_OPEN = 128;
const REPEATS = /muldefs$|allow-multiple-definition$|force:multiple$/i;
const STRONG: Variant = { kind: "strong" };

/** By the bytes of an object, for all the links that use it. */
const variantsByObject = new WeakMap<Uint8Array, Map<string, Variant>>();
const strongDigests = new WeakMap<Pieces, DefinitionDigests>();

function readVariants(object: LinkedObject): Map<string, Variant> {
  const file = object.read();
  const digests = new DefinitionDigests(new Pieces(file));
  const variants = new Map<string, Variant>();
  for (const symbol of file.globals()) {
    const isComdat = symbol.section.group !== undefined;
    variants.set(
      symbol.name,
      isComdat || symbol.binding === "weak"
        ? { kind: isComdat ? "comdat" : "weak", digest: digests.of(symbol) }
        : STRONG,
    );
  }
  for (const [name, digest] of file.values()) variants.set(name, { kind: "value", digest });
  return variants;
}

/** Every method throws `FormatError` if an input is damaged. */
export class InputDefinitions {
  readonly #open = new Map<InputFile, OpenObject>();

  /** The linked objects, and the objects on the line that the output has nothing of. */
  readonly #files = lazy(() => {
    const files = new Map<string, InputFile[]>();
    const known = new Set<Uint8Array>();
    for (const { spelled, bytes, isMember } of this.facts.objects()) {
      known.add(bytes);
      append(files, spelled, { bytes, name: basename(spelled), isMember });
    }
    for (const path of new Set(this.evidence.inputPaths)) {
      const [file] = filesAt(this.evidence, path);
      if (file && !file.isMember && !known.has(file.bytes)) files.set(path, [file]);
    }
    return files;
  });

  constructor(
    readonly facts: InputFacts,
    readonly evidence: LinkEvidence,
    readonly winners: () => ReadonlyMap<string, Definition>,
  ) {}

  /** How `input` defines `symbol`. */
  variant(symbol: string, input: string): Variant | undefined {
    const file = this.#definer(symbol, input);
    return file && this.#variants(file, input).get(symbol);
  }

  /** The object called `input`, if it defines `symbol`. */
  open(symbol: string, input: string): OpenObject | undefined {
    const file = this.#definer(symbol, input);
    return file && recentlyUsed(this.#open, file, MOST_OPEN, () => this.#parse(file, input));
  }

  /** The definitions that lost, and that may differ from the one that won. */
  losing(): LosingDefinition[] {
    return [...this.#losingCopies(), ...this.#losingMembers()];
  }

  #parse(file: InputFile, input: string): OpenObject {
    const pieces = new Pieces(this.facts.readObject(file, input)!.read());
    return { input, bytes: file.bytes, pieces, attachments: new Attachments(pieces) };
  }

  #definer(symbol: string, input: string): InputFile | undefined {
    return this.#files().get(input)?.find((file) => this.#variants(file, input).has(symbol));
  }

  #variants(file: InputFile, input: string): ReadonlyMap<string, Variant> {
    return cached(variantsByObject, file.bytes, () => {
      const object = this.facts.readObject(file, input);
      return object ? readVariants(object) : new Map();
    });
  }

  *#losingCopies(): Generator<LosingDefinition> {
    const winners = this.winners();
    const allowsRepeats = this.evidence.linkerArguments?.some((word) => REPEATS.test(word));
    const firstValues = new Map<string, string>();
    for (const [input, files] of [...this.#files()]) {
      for (const file of files) {
        for (const [symbol, { kind, digest }] of this.#variants(file, input)) {
          const winner = kind === "value" && winners.get(symbol)?.key === undefined
            ? cached(firstValues, symbol, () => input)
            : winners.get(symbol)?.input;
          const won = winner === undefined ? undefined : this.variant(symbol, winner);
          if (!won || winner === input) continue;
          // A strong definition beats all others in any order. Two link only with an option.
          if (won.kind === "strong" ? kind !== "strong" || !allowsRepeats : digest === won.digest) {
            continue;
          }
          const variant = digest ?? this.#strongDigest(symbol, input);
          if (won.kind === "strong" && variant === this.#strongDigest(symbol, winner!)) continue;
          yield { symbol, input, winner: winner!, variant };
        }
      }
    }
  }

  #strongDigest(symbol: string, input: string): string {
    const { pieces } = this.open(symbol, input)!;
    return cached(strongDigests, pieces, () => new DefinitionDigests(pieces))
      .of(pieces.globals().get(symbol)!);
  }

  /** Archive members that were left out, and that define what another member or a weak symbol gave. */
  *#losingMembers(): Generator<LosingDefinition> {
    const winners = this.winners();
    const linked = new Set([...this.#files().values()].flat().map(({ bytes }) => bytes));
    const symbols = new Set(
      [...this.facts.wanted()].filter((name) => (winners.get(name)?.kind ?? "strong") !== "strong"),
    );
    for (const path of symbols.size > 0 ? new Set(this.evidence.inputPaths) : []) {
      for (const { spelled: input, file, listed } of filesDefining(this.evidence, path, symbols)) {
        if (!listed || linked.has(file.bytes)) continue;
        const rivals = listed.filter((name) => !winners.get(name)!.input.startsWith(`${path}(`));
        if (rivals.length === 0) continue;
        if (!this.#files().get(input)?.some(({ bytes }) => bytes === file.bytes)) {
          append(this.#files(), input, file);
        }
        const whole = lazy(() => sha256(file.bytes));
        for (const symbol of rivals) {
          const winner = winners.get(symbol)!.input;
          const [lost, won] = [this.variant(symbol, input), this.variant(symbol, winner)];
          const isEqual = lost?.kind === "comdat"
            ? lost.digest === won?.digest
            : whole() === sha256(this.#definer(symbol, winner)?.bytes ?? "");
          const variant = lost?.kind === "comdat" ? lost.digest! : whole();
          if (!isEqual) yield { symbol, input, winner, variant };
        }
      }
    }
  }
}
