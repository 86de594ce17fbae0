/**
 * What the options of each family of tools mean. Only options that name a file or folder, that fix
 * the order of inputs, or whose value could pass for an input need to be listed.
 */

/** What an argument is for. */
export type Role =
  /** A file named without an option. */
  | "input"
  /** A library named by `-l`. */
  | "library"
  | "output"
  /** Any other file or folder that the link writes. */
  | "side-output"
  /** A folder in which libraries, scripts or headers are looked up. */
  | "search"
  /** A folder that holds part of the toolchain. */
  | "toolchain"
  /** An option that changes how later inputs are read, so no input may be moved across it. */
  | "barrier"
  | "other";

export interface Syntax {
  /** Options that take a value, by their names without dashes. */
  valued: ReadonlyMap<string, Role>;
  /** Options whose value, if any, follows `=`. */
  plain: ReadonlyMap<string, Role>;
  /** Options whose value may be attached, as in `-lm`. Longer names come first. */
  joined: readonly string[];
  /** Whether options look like `/out:file`, in either case. */
  windows?: boolean;
}

function table(roles: Partial<Record<Role, string>>): Map<string, Role> {
  return new Map(
    Object.entries(roles).flatMap(([role, names]) =>
      names.trim().split(/\s+/).map((name) => [name, role as Role] as const)
    ),
  );
}

/** gcc, clang and their like. */
export const DRIVER: Syntax = {
  valued: table({
    output: "o output",
    library: "l",
    "side-output": "MF MJ dumpdir dumpbase aux-info serialize-diagnostics",
    search: "L I isystem iquote idirafter rpath",
    toolchain: "B F sysroot isysroot gcc-toolchain resource-dir",
    barrier: "x",
    other: `T u e z D U MT MQ include imacros specs param target arch framework install_name
      Xassembler Xpreprocessor Xclang mllvm wrapper bundle_loader force_load undefined
      exported_symbols_list current_version compatibility_version`,
  }),
  plain: table({
    "side-output": "fopt-info foptimization-record-file ftime-trace fcrash-diagnostics-dir",
    other: "object openmp",
  }),
  joined: ["isystem", "iquote", "MF", "o", "l", "L", "I", "B", "F", "T", "x", "D"],
};

/** GNU ld, gold, mold, and lld for ELF, MinGW and WebAssembly. */
export const GNU: Syntax = {
  valued: table({
    output: "o output",
    library: "l library",
    "side-output": `Map dependency-file out-implib output-def base-file pdb reproduce why-extract
      print-archive-stats print-symbol-counts time-trace-file thinlto-cache-dir lto-obj-path
      opt-remarks-filename`,
    search: "L library-path rpath rpath-link",
    toolchain: "sysroot",
    barrier: "b format",
    other: `T script dT R just-symbols in-implib e entry u undefined h soname m z y plugin
      plugin-opt dynamic-linker defsym wrap version-script dynamic-list exclude-libs oformat
      Ttext Tdata Tbss Ttext-segment retain-symbols-file symbol-ordering-file thread-count
      flavor mllvm icf f F filter auxiliary`,
  }),
  plain: table({
    "side-output": "separate-debug-file",
    barrier: `whole-archive no-whole-archive start-group end-group ( ) start-lib end-lib Bstatic
      Bdynamic static dn dy non_shared call_shared as-needed no-as-needed push-state pop-state
      copy-dt-needed-entries no-copy-dt-needed-entries`,
    other: "orphan-handling omagic",
  }),
  joined: ["o", "l", "L", "T", "R"],
};

/** ld64 and lld for Mach-O. */
export const MACHO: Syntax = {
  valued: table({
    output: "o",
    library: "l",
    "side-output": "map dependency_info object_path_lto cache_path_lto reproduce",
    search: "L",
    toolchain: "F syslibroot",
    other: `arch rpath install_name oso_prefix order_file lto_library force_load load_hidden
      filelist framework bundle_loader exported_symbols_list unexported_symbols_list e u
      reexport_library weak_library flavor mllvm`,
  }),
  plain: table({ barrier: "start-lib end-lib" }),
  joined: ["l", "L", "F"],
};

/** lld-link and llvm-lib. */
export const COFF: Syntax = {
  valued: table({ other: "flavor" }),
  plain: table({
    output: "out",
    library: "defaultlib",
    "side-output": `pdb implib map lldmap manifestfile output-def linkrepro reproduce lldltocache
      lto-obj-path`,
    search: "libpath",
    toolchain: "winsysroot vctoolsdir winsdkdir",
    barrier: "start-lib end-lib",
    other: "wholearchive def order natvis manifestinput stub pdbaltpath pdbsourcepath",
  }),
  joined: [],
  windows: true,
};

/** The long options of ar; its operation and operands are read by position. */
export const AR: Syntax = {
  valued: table({ other: "plugin target format record-libdeps" }),
  plain: table({}),
  joined: [],
};
