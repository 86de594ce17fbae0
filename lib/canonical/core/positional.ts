/**
 * Finds the atoms that a program reaches by position, so that their order matters.
 *
 * An atom that is loaded and that nothing refers to by name can only be reached by a walk from a
 * bound or a neighbour, or by hardware. Sections that the compiler named are the exception, since
 * unused functions and variables are common there: they count only if a script singles them out.
 */

/** What the search needs to know of an atom. The methods may be slow, and are called sparingly. */
export interface PositionedAtom {
  /** The name of the input section. */
  name: string;
  input: string;
  /** Link-time optimization merges the sections of many files into one. */
  isMerged?: boolean;
  address: number;
  isCode: boolean;
  isWritable: boolean;
  isZeroFilled: boolean;
  /** Whether the name starts like a usual one, as `.rodata.x` does. */
  hasStandardPrefix: boolean;
  /** Whether the programmer chose the section's name, or a script singles it out by that name. */
  isCustom: boolean;
  /** Whether a script singles it out by its file. */
  isPickedByFile?: boolean;
  /** Whether loaded code or data refers to it; if it is merged, to each of its variables. */
  isReferenced(): boolean;
  /** Whether it has a global symbol, and whether other modules can use one. */
  visibility(): "local" | "global" | "exported";
  /** Whether some reference to it is no direct call. */
  isAddressTaken(): boolean;
}

/** A value that the program uses, that marks a place, and that is no atom's own symbol. */
export interface Bound {
  address: number;
  /** False for one that was assigned for a neighbouring section, and may touch this one by chance. */
  isOwn: boolean;
  /** Whether the program may call it, or an address that it computes from it. */
  mayBeCalled(): boolean;
}

export interface PositionalRun<Atom> {
  /** By address. */
  atoms: Atom[];
  /** Why it may be no table at all. */
  doubt?: string;
  /** Other atoms may lie between these, so only their order is compared and not their distance. */
  isScattered?: boolean;
}

type Atoms = readonly PositionedAtom[];

/** The atoms from one bound, or edge of the output section, to the next. */
export interface Span<Atom> {
  atoms: Atom[];
  opens: Bound[];
  closes: Bound[];
}

const ALL_NAMED = "these variables lie between script symbols, and may be walked as a table";
const CODE_IN_BOUNDS = "this code lies between script symbols, and may be reached by position";
const AFTER_MARKER = "these sections follow a marker, and may be walked as a table";
const UNREFERENCED = "nothing refers to some of these sections by name, so they may be a table";

const isUnreferenced = (atom: PositionedAtom): boolean => !atom.isReferenced();
const isCustomData = (atom: PositionedAtom): boolean => atom.isCustom && !atom.isCode;

function comeFromSeveralFiles(atoms: Atoms): boolean {
  return atoms.some(({ input, isMerged }) => isMerged || input !== atoms[0]!.input);
}

function leading<Atom>(atoms: Atom[], test: (atom: Atom) => boolean): Atom[] {
  const end = atoms.findIndex((atom) => !test(atom));
  return end < 0 ? atoms : atoms.slice(0, end);
}

/** The start of a section's name that one pattern of a script would match: `.rodata.cmd`, `.tab`. */
function stemOf({ name, hasStandardPrefix }: PositionedAtom): string | undefined {
  return (hasStandardPrefix ? /^\.\w+[.$][^.]{3}/ : /^[._]*[^.$]{1,3}/).exec(name)?.[0];
}

/** Data in custom sections. A table that ends in a sentinel needs no closing bound. */
function customData<Atom extends PositionedAtom>(
  { atoms: all, opens, closes }: Span<Atom>,
): PositionalRun<Atom> | undefined {
  const atoms = leading(all, isCustomData);
  const isWhole = atoms.length === all.length;
  if (atoms.length === 0 || (!isWhole && opens.length === 0)) return undefined;
  // A bound after zero-filled variables usually starts what comes next, such as the heap.
  if (opens.length === 0 && atoms.every(({ isZeroFilled }) => isZeroFilled)) return undefined;
  if (opens.length === 0 && !closes.some((bound) => bound.isOwn)) return undefined;
  if (atoms.some(isUnreferenced)) return { atoms };
  const isEnclosed = opens.length > 0 && closes.length > 0 && isWhole;
  const isOwn = [...opens, ...isWhole ? closes : []].some((bound) => bound.isOwn);
  return isOwn || isEnclosed ? { atoms, doubt: ALL_NAMED } : undefined;
}

/** Code in custom sections. Bounds around functions that are all called serve to copy or to test. */
function customCode<Atom extends PositionedAtom>(
  { atoms: all, opens, closes }: Span<Atom>,
): PositionalRun<Atom> | undefined {
  const atoms = leading(all, ({ isCustom }) => isCustom);
  if (opens.length === 0 || !atoms.some(({ isCode }) => isCode)) return undefined;
  // Bounds that also enclose ordinary variables serve to copy both.
  if (closes.length > 0 && all.some(({ isCustom, isWritable }) => !isCustom && isWritable)) {
    return undefined;
  }
  const isCalled = opens.some((bound) => bound.mayBeCalled());
  if (isCalled && atoms.every(isUnreferenced)) return { atoms };
  const isOwn = opens.some((bound) => bound.isOwn);
  return isCalled || (isOwn && atoms.some(isUnreferenced))
    ? { atoms, doubt: CODE_IN_BOUNDS }
    : undefined;
}

/** The compiler's own sections, where a script picks them by file or nothing else can reach them. */
function ordinary<Atom extends PositionedAtom>(
  { atoms: all, opens, closes }: Span<Atom>,
  followsRun: boolean,
): PositionalRun<Atom> | undefined {
  const bounds = [...opens, ...closes];
  const picked = leading(all, ({ isPickedByFile }) => isPickedByFile ?? false);
  const atoms = picked.length > 0 ? picked : all;
  if (!bounds.some(({ isOwn }) => isOwn) || !comeFromSeveralFiles(atoms)) return undefined;
  const hasCode = atoms.some(({ isCode }) => isCode);
  if (picked.length === 0) {
    // The bound that ends one table does not also start the ordinary sections after it.
    const isStarted = opens.length > 0 && !(followsRun && closes.length === 0);
    const isUnused = isStarted && !hasCode &&
      atoms.every((atom) => !atom.isWritable && isUnreferenced(atom));
    return isUnused ? { atoms, doubt: UNREFERENCED } : undefined;
  }
  // Bounds that go on to enclose other zero-filled variables serve to clear them all.
  const isPart = atoms.length < all.length;
  if (isPart && (opens.length === 0 || (closes.length > 0 && all.at(-1)!.isZeroFilled))) return;
  if (!hasCode) return { atoms, doubt: atoms.some(isUnreferenced) ? UNREFERENCED : ALL_NAMED };
  return bounds.some((bound) => bound.mayBeCalled()) ? { atoms, doubt: CODE_IN_BOUNDS } : undefined;
}

/** The runs that a program may walk from the bounds of `spans`, which cover one output section. */
export function* runsInSpans<Atom extends PositionedAtom>(
  spans: readonly Span<Atom>[],
): Generator<PositionalRun<Atom>> {
  let followsRun = false;
  for (const span of spans) {
    if (span.opens.length + span.closes.length === 0) continue;
    const data = customData(span);
    const isTable = data && (data.atoms.length > 1 || data.atoms[0]!.isMerged);
    const run: PositionalRun<Atom> | undefined = isTable
      ? data
      : customCode(span) ?? ordinary(span, followsRun);
    if (run) yield run;
    followsRun = span.opens.length > 0 && (run ?? data) !== undefined;
  }
}

/**
 * Whether the first atom marks the start of the others: its address is taken, and its name is its
 * own and sorts before theirs, as `.tab.0` does before `.tab.5`.
 */
function startsWithMarker([first, ...rest]: Atoms): boolean {
  return rest.every(({ name }) => name > first!.name) && first!.isReferenced() &&
    (!first!.isCode || first!.isAddressTaken());
}

function shareName(atoms: Atoms): boolean {
  return Map.groupBy(atoms, ({ name }) => name).values().some(comeFromSeveralFiles);
}

/**
 * Whether some of `atoms`, which are all data or all code, can only be reached by position.
 * `isApart` says that they do not lie among the compiler's own sections.
 */
function hasUnreachable(atoms: Atoms, isApart: boolean): boolean {
  const unreferenced = atoms.filter(isUnreferenced);
  if (unreferenced.length === 0) return false;
  const visibilities = new Set(unreferenced.map((atom) => atom.visibility()));
  const isAllExported = visibilities.size === 1 && visibilities.has("exported");
  if (isAllExported && unreferenced.length === atoms.length) return false;
  if (!atoms[0]!.isCode) return true;
  // A compiler drops an unused static function unless it is told to keep it.
  if (visibilities.has("local")) return true;
  // Libraries put variants of a function in sections such as `.text.avx`, and leave some unused.
  if (!isApart) return false;
  // Beside functions that are only called, the rest are taken to be unused functions.
  return unreferenced.length === atoms.length ||
    atoms.some((atom) => atom.isReferenced() && atom.isAddressTaken());
}

/** The runs among the atoms of one output section that no bound marks. */
export function* runsWithoutBounds<Atom extends PositionedAtom>(
  atoms: readonly Atom[],
): Generator<PositionalRun<Atom>> {
  const custom = atoms.filter(({ isCustom }) => isCustom);
  for (const ofKind of Map.groupBy(custom, ({ isCode }) => isCode).values()) {
    // In an output section of their own, a script may gather sections of any names.
    const isGathered = custom.length === atoms.length &&
      comeFromSeveralFiles(ofKind.filter(isUnreferenced));
    for (const group of isGathered ? [ofKind] : Map.groupBy(ofKind, stemOf).values()) {
      if (!comeFromSeveralFiles(group)) continue;
      const start = atoms.indexOf(group[0]!);
      const isMarked = group.length > 2 && atoms[start + group.length - 1] === group.at(-1) &&
        startsWithMarker(group);
      const isApart = isMarked || custom.length === atoms.length || !group[0]!.hasStandardPrefix;
      if (isMarked && shareName(group)) {
        const isWalked = group.slice(1, -1).every(isUnreferenced) && !group[0]!.isCode;
        yield { atoms: group, doubt: isWalked ? undefined : AFTER_MARKER, isScattered: true };
      } else if (hasUnreachable(group, isApart)) {
        yield { atoms: group, doubt: UNREFERENCED, isScattered: true };
      }
    }
  }
}
