/**
 * What the options of each family of tools mean. Every option whose value may be a word of its own is
 * listed, since that word would pass for an input. syntax_test.ts checks this against the tools' help.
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
  /** Options that take several words, with their number. The last word counts as the value. */
  counts?: ReadonlyMap<string, number>;
  /** Options with a part of the user's choice in their name, which take the next word. */
  openEnded?: RegExp;
  /** Whether a long option may be cut short, as long as it stays unambiguous. */
  abbreviates?: boolean;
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

/** Apple's options of several words. Compiler drivers pass them on without `-Wl,`. */
const APPLE_COUNTS = new Map(Object.entries({
  sectalign: 3,
  sectcreate: 3,
  sectobjectsymbols: 2,
  sectorder: 3,
  segaddr: 2,
  segcreate: 3,
  segprot: 3,
}));

/** gcc, clang and their like. */
export const DRIVER: Syntax = {
  valued: table({
    output: "o output",
    library: "l",
    "side-output": `MF MJ dumpdir dumpbase aux-info serialize-diagnostics dependency-file
      dependency-dot`,
    search: "L I isystem iquote idirafter rpath",
    toolchain: "B F sysroot isysroot gcc-toolchain resource-dir",
    barrier: "x",
    other: `
      A allowable_client analyzer-output arch arcmt-migrate-report-output assert b bundle_loader
      ccc-arcmt-migrate ccc-gcc-name ccc-install-dir ccc-objcmt-migrate client_name
      compatibility_version config current_version cxx-isystem D darwin-target-variant
      darwin-target-variant-triple define-macro dsym-dir dump dumpbase-ext dylib_file e entry
      exported_symbols_list fexperimental-openacc-macro-override filelist fintrinsic-modules-path
      fmodules-user-build-path force_load framework G gen-cdb-fragment-path Hd Hf hlsl-entry
      iapinotes-modules iframework iframeworkwithsysroot imacros image_base imultiarch imultilib
      include include-directory include-directory-after include-pch include-prefix
      include-with-prefix include-with-prefix-after include-with-prefix-before init install_name
      iprefix isystem-after ivfsoverlay iwithprefix iwithprefixbefore iwithsysroot J meabi mllvm
      mmlir module-dependency-dir MQ MT mthread-model multiply_defined order_file pagezero_size
      param reexport_library seg1addr specs stdlib++-isystem T target Tbss Tdata Ttext U u
      umbrella undefine-macro undefined unexported_symbols_list vfsoverlay weak_framework
      weak_library working-directory wrapper Xanalyzer Xassembler Xclang Xcuda-fatbinary
      Xcuda-ptxas Xf Xpreprocessor z`,
  }),
  plain: table({
    "side-output": "fopt-info foptimization-record-file ftime-trace fcrash-diagnostics-dir",
    other: "object openmp",
  }),
  joined: ["isystem", "iquote", "MF", "o", "l", "L", "I", "B", "F", "T", "x", "D"],
  counts: APPLE_COUNTS,
  openEnded: /^X(arch_|openmp-target|offload-linker)/,
};

/** GNU ld, gold, mold, and lld for ELF and MinGW. */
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
    other: `
      A a android-memtag-mode architecture assert audit auxiliary base_file
      build-id-chunk-size-for-treehash build-id-min-file-size-for-treehash C c
      call-graph-ordering-file chroot compress-sections ctf-share-types default-script defsym
      depaudit directory dll-search-prefix dT dynamic-linker dynamic-list e entry
      error-handling-script error-limit exclude-libs exclude-modules-for-implib exclude-symbols
      export-dynamic-symbol export-dynamic-symbol-list F f file-alignment filter fini flavor G
      gpsize h hash-bucket-empty-fraction hash-size hash-style heap I icf icf-iterations
      ignore-unresolved-symbol image-base in-implib incremental-base incremental-patch init
      just-symbols keep-unique load-pass-plugin lto-aa-pipeline lto-basic-block-sections
      lto-cs-profile-file lto-known-safe-vtables lto-newpm-passes lto-partitions
      lto-sample-profile m major-image-version major-os-version major-subsystem-version
      max-cache-size minor-image-version minor-os-version minor-subsystem-version mllvm mri-script
      O oformat opt-remarks-format opt-remarks-hotness-threshold opt-remarks-passes optimize
      orphan-handling P package-metadata plugin plugin-opt print-symbol-order R remap-inputs
      remap-inputs-file require-defined retain-symbols-file rosegment-gap script section-alignment
      section-ordering-file section-start shuffle-sections soname sort-section spare-dynamic-tags
      split-stack-adjust-size stack stub-group-size subsystem symbol-ordering-file T target2
      task-link Tbss Tdata thinlto-cache-policy thinlto-jobs thinlto-single-module thread-count
      thread-count-final thread-count-initial thread-count-middle thumb-entry
      time-trace-granularity Tldata-segment trace-symbol Trodata-segment Ttext Ttext-segment u
      undefined undefined-glob unresolved-symbols version-exports-section version-script
      warn-backrefs-exclude wrap Y y z`,
  }),
  plain: table({
    "side-output": "separate-debug-file",
    barrier: `whole-archive no-whole-archive start-group end-group ( ) start-lib end-lib Bstatic
      Bdynamic static dn dy non_shared call_shared as-needed no-as-needed push-state pop-state
      copy-dt-needed-entries no-copy-dt-needed-entries`,
    // These take no value, but begin like an option that does.
    other: `dll export-dynamic incremental omagic repro rosegment time-trace trace version
      warn-backrefs`,
  }),
  joined: ["o", "l", "L", "T", "R"],
  abbreviates: true,
};

/** lld for WebAssembly. */
export const WASM: Syntax = {
  valued: new Map([
    ...GNU.valued,
    ...table({
      other: `
      allow-undefined-file export export-if-defined extra-features features global-base
      initial-heap initial-memory keep-section max-memory table-base`,
    }),
  ]),
  plain: GNU.plain,
  joined: GNU.joined,
};

/** ld64 and lld for Mach-O. */
export const MACHO: Syntax = {
  valued: table({
    output: "o",
    library: "l",
    "side-output": "map dependency_info object_path_lto cache_path_lto reproduce",
    search: "L",
    toolchain: "F syslibroot",
    other: `
      A add_ast_path alias_list allowable_client arch bitcode_process_mode bitcode_symbol_map
      bridgeos_version_min bundle_loader client_name commons compatibility_version current_version
      dirty_data_list dot driverkit_version_min dtrace dyld_env dylib_compatibility_version
      dylib_current_version dylib_file dylib_install_name dylinker_install_name e exported_symbol
      exported_symbols_list exported_symbols_order filelist final_output flavor force_load
      force_symbols_not_weak_list force_symbols_weak_list framework headerpad image_base init
      install_name interposable_list ios_simulator_version_min ios_version_min iosmac_version_min
      iphoneos_version_min lazy_framework lazy_library load_hidden lto_library
      maccatalyst_version_min macos_version_min macosx_version_min max_default_common_align
      max_relative_cache_size_lto mcpu mllvm multiply_defined multiply_defined_unused
      needed_framework needed_library non_global_symbols_no_strip_list
      non_global_symbols_strip_list O objc_abi_version order_file oso_prefix pagezero_size
      prune_after_lto prune_interval_lto read_only_relocs reexport_framework reexport_library
      reexported_symbols_list rpath sdk_version sect_diff_relocs seg1addr seg_addr_table_filename
      segalign segment_order segs_read_only_addr segs_read_write_addr stack_addr stack_size
      sub_library sub_umbrella tvos_version_min U u uikitformac_version_min umbrella
      unaligned_pointers undefined unexported_symbol unexported_symbols_list upward_framework
      upward_library watchos_version_min weak_framework weak_library weak_reference_mismatches
      why_live Y`,
  }),
  plain: table({ barrier: "start-lib end-lib" }),
  joined: ["l", "L", "F"],
  counts: new Map([
    ...APPLE_COUNTS,
    ...Object.entries({
      add_empty_section: 2,
      alias: 2,
      move_to_ro_segment: 2,
      move_to_rw_segment: 2,
      platform_version: 3,
      rename_section: 4,
      rename_segment: 2,
      section_order: 2,
      seg_page_size: 2,
    }),
  ]),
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
