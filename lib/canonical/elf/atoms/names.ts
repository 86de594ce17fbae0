/**
 * Turns places into names that no layout changes.
 *
 * An ordinary section is named by its file, and a COMDAT section by its group. What a COMDAT copy
 * or a duplicate weak definition uses of its own file's constants and helpers is named by content:
 * a hash over that fragment and all the private fragments that it reaches. So two copies are the same
 * exactly when they do the same, whichever file they came from.
 */
import { hex } from "../../../binary/bytes.ts";
import { sha256 } from "../../../binary/digest.ts";
import { STB } from "../../../binary/elf/mod.ts";
import { type NamedPlace, plus, tokenOf } from "../../core/tokens.ts";
import { cached } from "../../maps.ts";
import type { RelocatedField } from "../fields/fields.ts";
import type { PlacedTarget, SymbolTarget } from "../fields/target.ts";
import type { Targets } from "../fields/targets.ts";
import type { ElfImage } from "../image.ts";
import type { PlacedSection } from "../inputs/placed.ts";
import { isConstant } from "../inputs/section_kinds.ts";
import { findAnonymous } from "./anonymous.ts";
import { nameGenerated } from "./generated_names.ts";
import type { Fragment, Fragments } from "./fragments.ts";

/** A fragment's own digest, and the private fragments that it points to. */
interface FragmentNode {
  digest: string;
  edges: Fragment[];
}

/** A fragment that reaches more fragments than this is named by its file, not by its content. */
const LARGEST_CLOSURE = 4096;

function near(name: string, distance: number): NamedPlace {
  return { name, distance };
}

export class Names {
  readonly anonymous: ReadonlySet<PlacedSection>;
  /** The fragments of generated code and data, which stand in for their sections. */
  readonly generated: ReadonlyMap<Fragment, string>;

  readonly #nodes = new Map<Fragment, FragmentNode>();
  readonly #closures = new Map<Fragment, string>();
  /** The digests of the fragments that something uses by content. */
  readonly #used = new Set<string>();

  constructor(
    readonly image: ElfImage,
    all: readonly PlacedSection[],
    targets: Targets,
    readonly fragments: Fragments,
  ) {
    this.anonymous = findAnonymous(all, targets);
    this.generated = nameGenerated(all, fragments);
  }

  of(placed: PlacedSection): string {
    return placed.name ??= this.anonymous.has(placed)
      ? this.#hashClosure(this.fragments.whole(placed))
      : identityOf(placed);
  }

  /** What `field`, a field of `from`, points to. */
  targetOf(field: RelocatedField, from: Fragment): NamedPlace {
    const { target, addend } = field;
    if (!from.placed.isLoaded) return this.#asWritten(field);
    if (target.kind !== "placed") return this.#target(target, addend);
    const { placed, offset } = target;
    if (placed.source.isGenerated) {
      return this.#inGenerated(this.fragments.targetOf(field, from)!, offset + addend);
    }
    if (target.isDuplicateWeak) return this.#duplicateWeak(target, addend);
    if (placed === from.placed) return near("self", offset + addend);
    const isOfCopy = this.#isPrivateTo(field, placed) &&
      (from.placed.group !== undefined || this.anonymous.has(from.placed));
    if (!isOfCopy) return this.#place(placed, offset, addend);
    const fragment = this.fragments.targetOf(field, from)!;
    return near(this.#closure(fragment), offset + addend - fragment.start);
  }

  /** What a symbol stands for, `addend` further on. */
  target(target: SymbolTarget, addend = 0): string {
    return tokenOf(this.#target(target, addend));
  }

  /** A place in an input section, `addend` further on. */
  place(placed: PlacedSection, offset: number, addend = 0): string {
    return tokenOf(this.#place(placed, offset, addend));
  }

  /**
   * Whether an anonymous section holds only constants of which an equal one is in use.
   * Garbage collection keeps or drops it as its file's copy wins or loses, and either means the same.
   */
  isRedundant(placed: PlacedSection): boolean {
    return !placed.isCode && this.anonymous.has(placed) &&
      this.fragments.of(placed).every((fragment) => {
        const { digest, edges } = cached(this.#nodes, fragment, () => this.#node(fragment));
        return this.fragments.isPadding(fragment) || (edges.length === 0 && this.#used.has(digest));
      });
  }

  /** The name of any address. One between atoms is an offset in its section, which an order can change. */
  at(address: number): string {
    const section = this.image.sectionAt(address);
    const placed = section?.placedAt(address);
    if (placed) return this.place(placed, placed.offsetOf(address));
    return section ? plus(section.name, address - section.base) : hex(address);
  }

  /** Like {@link at}, for a constant that belongs to whatever points to it. */
  privateAt(address: number): string {
    const placed = this.image.placedAt(address);
    if (!placed || !isPrivate(placed)) return this.at(address);
    const offset = placed.offsetOf(address);
    const fragment = this.fragments.at(placed, offset);
    return plus(this.#closure(fragment), offset - fragment.start);
  }

  #target(target: SymbolTarget, addend: number): NamedPlace {
    switch (target.kind) {
      case "placed":
        if (target.isDuplicateWeak) return this.#duplicateWeak(target, addend);
        return this.#place(target.placed, target.offset, addend);
      case "literal":
        return near(target.literal.quoted, target.literal.offset + addend);
      case "discarded":
        return near(target.source.sectionName(target.header), target.offset + addend);
      case "absolute":
        return near(hex(target.value), addend);
      case "named":
      case "undefined":
        return near(target.name, addend);
    }
  }

  #place(placed: PlacedSection, offset: number, addend: number): NamedPlace {
    if (!placed.source.isGenerated || !placed.isLoaded) {
      return near(this.of(placed), offset + addend);
    }
    return this.#inGenerated(this.fragments.at(placed, offset), offset + addend);
  }

  /** Of folded sections, one may have a local symbol where another has a global one. */
  #isPrivateTo(field: RelocatedField, target: PlacedSection): boolean {
    return (target.folded ? this.anonymous.has(target) : isLocal(field)) && isPrivate(target);
  }

  /** Debug information describes its own file's copy, whether or not that one was kept. */
  #asWritten({ target, wanted, addend }: RelocatedField): NamedPlace {
    const { object } = wanted.source;
    const isGlobal = object.symbols.binding(wanted.index) !== STB.LOCAL;
    const name = isGlobal ? object.symbolName(wanted.index) : undefined;
    if (name !== undefined && (target.symbol !== undefined || target.kind !== "placed")) {
      return near(
        target.symbol === undefined || name.startsWith(target.symbol) ? name : target.symbol,
        addend,
      );
    }
    if (target.kind !== "placed") return this.#target(target, addend);
    return near(target.source.sectionName(target.header), target.offset + addend);
  }

  #inGenerated(fragment: Fragment, offset: number): NamedPlace {
    return near(
      this.generated.get(fragment) ?? identityOf(fragment.placed),
      offset - fragment.start,
    );
  }

  /**
   * Names one of several weak definitions by its content. A variable that has an alias is named by
   * its file instead, since writes through the alias would not reach another file's copy.
   */
  #duplicateWeak(
    { placed, source, header, offset, symbol }: PlacedTarget,
    addend: number,
  ): NamedPlace {
    const { symbols } = source.object;
    const isAliased = !isConstant(placed) &&
      source.object.symbolsIn(header).filter((index) =>
          symbols.value(index) === offset && symbols.size(index) > 0
        ).length > 1;
    if (isAliased || source.isGenerated) return this.#place(placed, offset, addend);
    const fragment = this.fragments.at(placed, offset);
    return near(`weak ${symbol} ${this.#closure(fragment)}`, offset + addend - fragment.start);
  }

  #closure(root: Fragment): string {
    return cached(this.#closures, root, () => this.#hashClosure(root, this.#used));
  }

  /** A hash over `root` and the private fragments that it reaches, numbered as a walk meets them. */
  #hashClosure(root: Fragment, visited?: Set<string>): string {
    const numbers = new Map([[root, 0]]);
    let text = "";
    for (const fragment of numbers.keys()) {
      const { digest, edges } = cached(this.#nodes, fragment, () => this.#node(fragment));
      visited?.add(digest);
      text += `\n${digest}`;
      for (const edge of edges) text += ` ${cached(numbers, edge, () => numbers.size)}`;
      if (numbers.size > LARGEST_CLOSURE) return plus(identityOf(root.placed), root.start);
    }
    return `content:${sha256(text).slice(0, 32)}`;
  }

  #node(fragment: Fragment): FragmentNode {
    const { bytes, fields, unread } = this.fragments.contentOf(fragment);
    // An unread field is reported as such. Its raw bytes must not pass for a difference in meaning.
    if (unread.length > 0) return { digest: "unread", edges: [] };
    const edges: Fragment[] = [];
    let text = `${fragment.placed.isCode} ${
      bytes.length || (fragment.symbol ? fragment.end - fragment.start : 0)
    } ${sha256(bytes)}`;
    for (const field of fields) {
      const { target, addend } = field;
      let token: string;
      if (target.kind !== "placed") token = this.target(target, addend);
      else if (target.isDuplicateWeak) token = plus(target.symbol!, addend);
      else if (this.#isPrivateTo(field, target.placed)) {
        const edge = this.fragments.targetOf(field, fragment)!;
        edges.push(edge);
        token = plus("edge", target.offset + addend - edge.start);
      } else if (this.anonymous.has(target.placed)) {
        token = plus(identityOf(target.placed), target.offset + addend);
      } else token = this.place(target.placed, target.offset, addend);
      text += `\n${field.offset} ${field.type} ${field.how} ${token.length} ${token}`;
    }
    return { digest: sha256(text), edges };
  }
}

/** Of the sections folded into one, the name is the first in sorted order, a COMDAT's before others. */
function identityOf(placed: PlacedSection): string {
  if (!placed.folded) return placed.source.sectionName(placed.header);
  return placed.copies.map(({ source, header }) => source.sectionName(header)).sort()[0]!;
}

function isLocal({ wanted: { source, index } }: RelocatedField): boolean {
  return source.object.symbols.binding(index) === STB.LOCAL;
}

function isPrivate(placed: PlacedSection): boolean {
  return placed.group === undefined && !placed.source.isGenerated && isConstant(placed);
}
