/** The output of a link: what is loaded where, and which of its bytes are accounted for. */
import { type ByteView, hex } from "../../binary/bytes.ts";
import type { Range } from "../../binary/model.ts";
import { CoffFile } from "../../binary/pe/mod.ts";
import { Claims } from "../core/ownership.ts";
import { lastAtMost } from "../../binary/sorted.ts";

/** Something that takes up addresses: an input section, or a thing that the linker made. */
export interface Owner {
  rva: number;
  size: number;
  /** What it is, in words that do not depend on where it is. */
  key: string;
  /** Why its content, or a place in it, may change without a change of meaning. */
  doubt?: string;
}

/** A place as its owner's key and the distance from its start. */
export function tokenIn(owner: Owner, rva: number): string {
  const distance = rva - owner.rva;
  return distance === 0 ? owner.key : `${owner.key}${distance > 0 ? "+" : ""}${hex(distance)}`;
}

export class PeImage extends CoffFile {
  /** The first RVA past all sections. */
  readonly end = this.sections.reduce((end, s) => Math.max(end, s.rva + s.virtualSize), 0);
  /** The bytes of the file that an entry of the form stands for. */
  readonly claims = new Claims(this.bytes.length);
  #owners: Owner[] = [];

  /** Where the file holds the `size` bytes at `rva`; shorter where they are only zero-filled. */
  stored(rva: number, size: number): Range {
    const section = this.sectionAt(rva);
    const distance = rva - (section?.rva ?? 0);
    if (!section || distance >= section.size) return { offset: 0, size: 0 };
    return { offset: section.offset + distance, size: Math.min(size, section.size - distance) };
  }

  /** The bytes of {@link stored}. */
  read(rva: number, size: number): ByteView {
    const range = this.stored(rva, size);
    return this.view.view(range.offset, range.size, "the section");
  }

  /** Whether one section holds all `size` bytes at `rva`. */
  holds(rva: number, size: number): boolean {
    const section = this.sectionAt(rva);
    return section !== undefined && rva + size <= section.rva + section.virtualSize;
  }

  /** The RVA and offset of each unclaimed byte of the sections called `name` that has `room` after it. */
  *unclaimed(name: string, room: number): Generator<[rva: number, offset: number]> {
    for (const { rva, offset, size } of this.sections.filter((section) => section.name === name)) {
      for (const run of this.claims.unclaimed({ offset, size: size - room + 1 })) {
        for (let at = run.offset; at < run.offset + run.size; at++) yield [rva + at - offset, at];
      }
    }
  }

  claim(range: Range): void {
    this.claims.claim(range);
  }

  /** Registers those of `owners` that overlap no other, claims their bytes and returns them. */
  adopt<T extends Owner>(owners: readonly T[]): T[] {
    const adopted: T[] = [];
    let end = 0;
    for (const owner of owners.toSorted((a, b) => a.rva - b.rva)) {
      const { rva, size } = owner;
      if (size <= 0 || rva < end || !this.holds(rva, size) || !this.isFree(rva, size)) continue;
      adopted.push(owner);
      this.claim(this.stored(rva, size));
      end = rva + size;
    }
    this.#owners = this.#owners.concat(adopted).sort((a, b) => a.rva - b.rva);
    return adopted;
  }

  /** Whether none of the `size` bytes at `rva` has an owner. */
  isFree(rva: number, size: number): boolean {
    const last = this.#lastFrom(rva + size - 1);
    return !last || last.rva + last.size <= rva;
  }

  ownerAt(rva: number): Owner | undefined {
    const last = this.#lastFrom(rva);
    return last && rva < last.rva + last.size ? last : undefined;
  }

  /** The token of a place. What lies outside all sections does not move, and is its own token. */
  locate(rva: number): string | undefined {
    const owner = this.ownerAt(rva);
    if (owner) return tokenIn(owner, rva);
    const isFixed = rva < (this.sections[0]?.rva ?? 0) || rva > this.end;
    return isFixed ? tokenIn({ key: "image base", rva: 0, size: 0 }, rva) : undefined;
  }

  #lastFrom(rva: number): Owner | undefined {
    return this.#owners[lastAtMost(this.#owners, rva, (owner) => owner.rva)];
  }
}
