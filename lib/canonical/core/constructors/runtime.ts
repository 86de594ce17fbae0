/**
 * What the C and C++ runtime does when a constructor calls it. The runtime's code is not followed,
 * so a static link gets the same answer as a dynamic one. What matches no family is unknown.
 */

/** State outside the program's variables. `libraries` is whatever other libraries keep. */
export type OutsideState =
  | "output"
  | "environment"
  | "locale"
  | "random"
  | "processor"
  | "libraries";

export interface Behaviour {
  /** What it does with the memory behind its arguments. `fills` is sure to write the first. */
  memory: "ignores" | "reads" | "writes" | "fills";
  /** It may call functions that its arguments lead to. */
  callsBack?: boolean;
  /** It may hand out memory from the heap. */
  allocates?: boolean;
  reads?: OutsideState;
  writes?: OutsideState;
  /** So many of its first arguments are a function to call at exit, and the object for it. */
  exitArguments?: number;
  /** It is `ios_base::Init`, whose first call constructs the standard streams. */
  opensStreams?: boolean;
  /** It is a standard stream, such as `std::cout`. */
  isStream?: boolean;
}

const RUNTIME_ARCHIVE =
  /^lib(c|c_nonshared|m|m-[\d.]+|mvec|pthread|dl|rt|(std|sup)?c\+\+(abi)?|unwind|atomic|ssp\w*|gcc(_eh|_s)?|gcov|(a|hwa|l|t|ub)san|clang_rt\..*|mingw(32|ex|thrd)|moldname|msvcrt.*|ucrt.*|winpthread)\.a\(/;
const START_FILE = /^(clang_rt\.|[SrgM]|gr|dll)?crt([012in]u?|begin[ST]?|endS?)(-\w+)?\.o$/;
const SYSTEM_FOLDER = /^\/(.*\/)?lib(32|64|x32)?\//;

/** Whether an input is part of the toolchain's runtime, by its name and its folder. */
export function isRuntime(input: string): boolean {
  const file = input.slice(input.lastIndexOf("/", input.search(/\(|$/)) + 1);
  return SYSTEM_FOLDER.test(input) && (RUNTIME_ARCHIVE.test(file) || START_FILE.test(file));
}

/** A pattern for whole names, from alternatives that are separated by white space. */
function names(alternatives: string): RegExp {
  return new RegExp(`^(${alternatives.trim().split(/\s+/).join("|")})$`);
}

const STD = String.raw`St(7__cxx11|3__1|3_V2)?`;
const STRING = String.raw`(Ss|Sb|Sa|${STD}(12basic_string|9allocator|11char_traits))`;
const STREAM = String.raw`(S[iod]|${STD}(8ios_base|\d+basic_(ios|i?o?stream|streambuf|` +
  String.raw`[io]?stringstream|stringbuf)|6locale|5ctype|\d+(__)?codecvt|\d+num(punct|_put|_get)))`;
const EXCEPTION = String
  .raw`${STD}\d+(\w+?_error|bad_\w+?|exception|invalid_argument|out_of_range)`;

/** Families of mangled names. The first that matches counts. */
const CXX_FAMILIES: [RegExp, Behaviour][] = [
  [names(`_ZN${STD}8ios_base4InitC.*`), { memory: "ignores", opensStreams: true }],
  [names(`_ZN?${STD}[345]w?(cout|cerr|clog|cin)E?`), { memory: "ignores", isStream: true }],
  [names(`_ZN${STD}6locale6global.*`), { memory: "writes", writes: "locale" }],
  [names(`_ZN${STD}8ios_base(15sync_with_stdio|6xalloc).*`), { memory: "reads", writes: "output" }],
  [
    names(`_ZN${STD}8ios_base4InitD.* _ZSt21ios_base_library_initv _ZT[IS].* _ZSt7nothrow
      _ZN?${STD}\\d+__throw_.* _ZSt9terminatev _ZSt21__glibcxx_assert_fail.* _ZTVN10__cxxabiv1.*
      _ZN?${STD}\\d+(system|generic|iostream|future)_categoryE?v _ZNS[sb].*_S_empty_rep_storageE`),
    { memory: "ignores" },
  ],
  [names("_Zd[la].*"), { memory: "writes" }],
  [names("_Zn[wa].*"), { memory: "reads", allocates: true }],
  [
    names(`_ZNK${STRING}.*4copyE.* _ZNKSt8__detail20_Prime_rehash_policy.*`),
    { memory: "writes" },
  ],
  [names(`_ZNK${STRING}.*6substrE.*`), { memory: "writes", allocates: true }],
  [
    names(`_ZNK${STRING}.* _ZNSa.* _ZSt\\d+_(Rb_tree_(in|de)crement|Hash_bytes|Fnv_hash_bytes).*
      _ZNKSt9type_info.* _ZNSt3__112__next_prime.* _ZNSt19_Sp_make_shared_tag.*`),
    { memory: "reads" },
  ],
  [
    names(`_ZN${STRING}.*([CD][12]|aS|pL|6append|6assign|9_M_append|9_M_assign|9push_back)E.*`),
    { memory: "fills", allocates: true },
  ],
  [
    names(`_ZN${STRING}.* _ZSt\\d+_Rb_tree_.* _ZNSt8__detail15_List_node_base.* _ZN?${STD}pl.*
      _ZNK?${EXCEPTION}.* _ZNSt3__19to_string.* _ZN${STD}(14error_category|18condition_variable)[CD].*
      _ZNSt3__15mutex.* _ZT[VT]N?(${EXCEPTION}|${STREAM}).*`),
    { memory: "writes", allocates: true },
  ],
  [
    names(`_ZNK?${STREAM}.* _ZN?${STD}(ls|rs|4endl|5flush|7getline|16__ostream_insert).*
      _ZN?${STD}9(use|has)_facet.*`),
    { memory: "writes", allocates: true, callsBack: true, reads: "locale" },
  ],
];

/** Families of C names, without leading underscores and the affixes of their variants. */
const C_FAMILIES: [RegExp, Behaviour][] = [
  [names("(cxa|cxa_thread|aeabi)_atexit"), { memory: "ignores", exitArguments: 2 }],
  [names("(crt_)?atexit onexit"), { memory: "ignores", exitArguments: 1 }],
  [
    // Failure, locks, unwinding, and the calls and symbols that compilers add.
    names(String.raw`abort assert(_fail)? stack_chk_\w+ chk_fail chkstk(_ms)? errno(_location)?
      pthread_(mutex|rwlock|spin)_\w*lock pthread_self libc_single_threaded getauxval getpagesize
      cxa_(guard_\w+|pure_virtual|deleted_virtual|(begin|end)_catch|rethrow|end_cleanup|bad_\w+)
      cxa_(throw_bad_\w+|free_exception|get_exception_ptr|call_\w+) Unwind_Resume g(xx|cc)_personality_\w+
      (gcov|llvm_gcov|llvm_gcda|llvm_profile|sanitizer|(a|hwa|l|m|t|ub)san)_\w+ (de)?register_frame(_info)?
      (start|stop)___(sancov|llvm_prf)_\w+ (start|stop)_asan_globals mcount fentry__ gnu_mcount_nc
      cpu_(indicator_init|model|features2) init_cpu_features\w* aarch64_(cpu_features|have_\w+)
      dso_handle GLOBAL_OFFSET_TABLE_ TLS_MODULE_BASE_ global_pointer\$ ImageBase tls_index CRT_MT
      (x86|i686)\.get_pc_thunk\.\w+ aeabi_read_tp riscv_(save|restore)_\d+ std(in|out|err) acrt_iob_func iob_func`),
    { memory: "ignores" },
  ],
  [
    names("[mc]alloc aligned_alloc strn?dup cxa_allocate_exception emutls_get_address"),
    { memory: "reads", allocates: true },
  ],
  [names("free realloc posix_memalign"), { memory: "writes", allocates: true }],
  [
    names(String.raw`(str|wcs)(n?len|n?(case)?cmp|r?chr|str|c?spn|pbrk) w?mem(cmp|r?chr) bcmp l*abs
      (a?(sin|cos|tan)h?|atan2|exp(2|10|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|erfc?|tgamma)[fl]?
      (ceil|floor|trunc|l*round|l*rint|nearbyint|fabs|fmod|fmin|fmax|fma|ldexp|copysign)[fl]?
      (hton|ntoh)[sl] tls_get_addr dynamic_cast aeabi_(?!mem)[a-z2]+ [a-z]+[sdtx][ifc][234]
      (fix|float)(uns?)?[sdtx][if][sdtx][if] sysconf getpid gete?[ug]id`),
    { memory: "reads" },
  ],
  [
    names(String.raw`(aeabi_|w)?mem(p?cpy|move|set|clr)[48]? (st[rp]|wcs)n?(cpy|cat) bzero`),
    { memory: "fills" },
  ],
  [
    names(
      String.raw`(sincos|frexp|modf)[fl]? pthread_(mutex|cond|rwlock)(attr)?_(init|destroy|set\w+)
      pthread_key_(create|delete) aarch64_(cas|swp|ld[a-z]+)\d+_\w+ (atomic|sync)_\w+_\d+`,
    ),
    { memory: "writes" },
  ],
  [names("qsort bsearch pthread_once call_once cxa_throw"), { memory: "writes", callsBack: true }],
  [
    names("ato(i|l|ll|f) to(upper|lower) is(al(num|pha)|x?digit|space|upper|lower) ctype_\\w+_loc"),
    { memory: "reads", reads: "locale" },
  ],
  [names("v?sn?printf v?sscanf strto(u?ll?|f|l?d)"), { memory: "writes", reads: "locale" }],
  [names("setlocale uselocale"), { memory: "reads", writes: "locale" }],
  [names("(secure_)?getenv"), { memory: "reads", reads: "environment" }],
  [names("(set|put|unset|clear)env(_s)?"), { memory: "reads", writes: "environment" }],
  [names("s?rand(om)? [sdlm]rand48"), { memory: "reads", writes: "random" }],
  [
    names(String.raw`v?[fd]?w?printf f?putw?[sc] putw?char fwrite writev? perror fflush v?syslog
      stdio_common_vfw?printf Write(File|Console[AW])`),
    { memory: "reads", reads: "locale", writes: "output" },
  ],
];

/** What a function or variable of the runtime does; undefined if that is not known. */
export function behaviourOf(symbol: string): Behaviour | undefined {
  const [families, name] = symbol.startsWith("_Z")
    ? [CXX_FAMILIES, symbol]
    : [C_FAMILIES, symbol.replace(/^_+(isoc\d+_|mingw_|ms_|IO_)?|_(chk|unlocked)$/g, "")];
  return families.find(([pattern]) => pattern.test(name))?.[1];
}

/** Whether a variable holds the counters or tables of coverage or of a sanitizer. */
export function isInstrumentation(variable: string): boolean {
  return /^_+(gcov|llvm_gcov|prof[cd]_|sancov_|odr_asan|asan_)/.test(variable);
}

/** Whether a C++ function is sure to change the object that it is called on. */
export function changesItsObject(symbol: string): boolean {
  return /^_ZN[^K].*[CD][12][EI]/.test(symbol) ||
    /^_ZNSt.*\d(push_(back|front)|emplace|insert|_M_realloc_|_M_emplace|_M_insert)/.test(symbol);
}
