/** Says where a symbol that the linker placed is, in terms that no benign order changes. */
import { alignUp } from "../../../binary/arch/mod.ts";
import { hex } from "../../../binary/bytes.ts";
import { sha256 } from "../../../binary/digest.ts";
import { SHN } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import type { Names } from "../atoms/names.ts";
import { TLS_BASE } from "../fields/linker_symbols.ts";
import type { OutputRelocations } from "../fields/output_relocations.ts";
import type { Targets } from "../fields/targets.ts";
import type { ElfImage } from "../image.ts";

const ALIAS = /^([A-Za-z_$][\w$.]*)(?: ?[-+] ?\w+)?$/;

export class Positions {
  readonly #listed = new Map<string, [name: string, address: number]>();
  /** The memory of commons and of copied variables. */
  readonly #allocations = new Map<string, { address: number; size: number }>();

  constructor(
    readonly image: ElfImage,
    readonly targets: Targets,
    readonly names: Names,
    readonly relocations: OutputRelocations,
  ) {}

  /** Notes a symbol that the output exports or lists. */
  note(name: string, address: number): void {
    this.#listed.set(`${address} ${name}`, [name, address]);
  }

  /** Notes memory that nothing else may overlap. */
  allocate(name: string, address: number, size: number): void {
    this.#allocations.set(name, { address, size });
  }

  /** Adds a row for each symbol that was noted, or that a field points to. */
  addTo(builder: FormBuilder): void {
    for (const [name, address] of this.targets.linkerSymbols.used) this.note(name, address);
    const rows = [...this.#listed.values()].map(([name, address]) =>
      `${name}: ${this.#position(name, address)}`
    );
    let end = -Infinity;
    for (
      const [name, { address, size }] of [...this.#allocations].sort((a, b) =>
        a[1].address - b[1].address
      )
    ) {
      if (size === 0) continue;
      const section = this.image.sectionAt(address);
      if (address < end || !section?.isFree(address, size)) {
        builder.addUnread({
          section: section?.name,
          bytes: size,
          reason: `${name} overlaps something else`,
        });
      }
      end = address + size;
    }
    const doubt = "a symbol that the linker placed is somewhere else";
    builder.addTable({ key: "linker symbols", section: "", size: 0, doubt }, rows);
  }

  #position(name: string, address: number): string {
    const { image, targets: { linkerSymbols, globals } } = this;
    const commons = globals.definitionsOf(name).filter(({ source, index }) => {
      const section = source.object.symbols.section(index);
      return section < 0 && section !== SHN.ABS;
    });
    if (commons.length > 0) {
      const size = Math.max(
        ...commons.map(({ source, index }) => source.object.symbols.size(index)),
      );
      this.allocate(name, address, size);
      return `common of ${size} bytes in ${image.sectionAt(address)?.name}`;
    }
    const expression = linkerSymbols.assignments.get(name);
    const stated = linkerSymbols.map.values.get(name) ?? address;
    if (expression !== undefined && Math.abs(stated - address) > Number(image.arch.hasThumb ?? 0)) {
      return plus(expression, address - stated);
    }
    if (expression !== undefined && expression !== ".") {
      const isAlias = globals.isDefined(ALIAS.exec(expression)?.[1] ?? "");
      return isAlias ? `${expression}, ${this.names.at(address)}` : expression;
    }
    if (name === image.arch.globalPointer) return "the global pointer";
    if (name === TLS_BASE) return "the TLS block";
    const bound = linkerSymbols.boundOf(name);
    if (bound && expression === undefined) {
      const { section, isEnd } = bound;
      return plus(
        `${isEnd ? "end" : "start"} of ${section.name}`,
        address - section.base - (isEnd ? section.size : 0),
      );
    }
    if (expression === undefined) {
      if (this.relocations.at(address)?.type === image.arch.dynamic.copy) return "copied";
      if (this.targets.linkerSymbols.isImported(name)) return "its PLT entry";
    }
    return this.#betweenAtoms(address, expression !== undefined);
  }

  /** The order shuffles the atoms on either side of a boundary, but moves none across it. */
  #betweenAtoms(address: number, isAssigned: boolean): string {
    const inside = this.image.placedAt(address);
    if (inside && inside.address < address) {
      return isAssigned ? "a fixed address" : this.names.at(address);
    }
    const home = this.image.sectionAt(address);
    if (!isAssigned && home?.placed.length === 0 && home.base < address) {
      return this.names.at(address);
    }
    const before: string[] = [];
    let edge = -Infinity;
    for (const section of this.image.sections) {
      if (!section.isLoaded || section.isOverlaid || section.base > address) continue;
      const end = section.base + section.size;
      edge = Math.max(edge, end <= address ? end : section.base);
      for (const placed of section.placed) {
        if (placed.address >= address) break;
        edge = Math.max(edge, placed.address + placed.size);
        if (!placed.source.isGenerated && !this.names.anonymous.has(placed)) {
          before.push(this.names.of(placed));
        }
      }
    }
    const position = `after ${before.length} atoms ${
      sha256(before.sort().join("\n")).slice(0, 16)
    }`;
    if (isAssigned || inside) return position;
    if (edge === -Infinity) return hex(address);
    const isAtEdge = Array.from({ length: 22 }, (_, power) => alignUp(edge, 2 ** power)).includes(
      address,
    );
    return isAtEdge ? position : plus(position, address - edge);
  }
}
