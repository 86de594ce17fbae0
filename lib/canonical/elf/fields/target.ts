import type { InputSection, PlacedSection } from "../inputs/placed.ts";
import type { Literal } from "./pools.ts";

interface Named {
  /** The global symbol that stands for it, without a version. */
  symbol?: string;
}

/** A place in an input section that the output holds. */
export interface PlacedTarget extends Named, InputSection {
  kind: "placed";
  placed: PlacedSection;
  offset: number;
  /** The symbol's index in `source`; 0 if it has none. */
  index: number;
  /** One of several weak definitions. */
  isDuplicateWeak?: boolean;
}

/** Something that a symbol of an input may have been resolved to. */
export type SymbolTarget =
  | PlacedTarget
  | Named & { kind: "literal"; literal: Literal }
  /** A place in an input section that the linker left out. */
  | Named & InputSection & { kind: "discarded"; offset: number }
  | Named & { kind: "absolute"; value: number }
  /** A symbol that the linker placed itself, or that the loader will find. */
  | Named & { kind: "named"; name: string; guess?: number }
  /** `name` is what the form calls it. */
  | Named & { kind: "undefined"; name: string };
