/** What a symbol's name says about whether a compiler may add, drop or replace a use of it. */

/** What compilers call on their own, expand in line, or drop when they find it needless. */
const SUPPORT = new RegExp(
  "^(" + [
    // Memory, strings, characters and numbers.
    "(__)?w?(mem|str|stp|wcs)(n?(cpy|cat|cmp|len|casecmp|dup)|move|set|pcpy|r?chr|str|c?spn|pbrk)(_chk)?",
    "b(cmp|copy|zero)|(m|c|re)alloc|free|_Z(nw|na|dl|da).*|__ctype_.*|(is|to)(lower|upper)",
    "is(alnum|alpha|ascii|blank|cntrl|x?digit|graph|print|punct|space)|l{0,2}abs|ffsl{0,2}|(hton|ntoh)[sl]",
    "(sqrt|fabs|floor|ceil|trunc|l{0,2}round|l{0,2}rint|nearbyint|fma|fmin|fmax|copysign|pow|exp2?|ldexp|sincos)[fl]?",
    // The compiler's own library, thread-local storage, hardening and instrumentation.
    "__[a-z]+[qhsdtx][ifc][234]?|__(aeabi|aarch64|riscv|x86|gnu|atomic|sync|emutls|stack_chk|gcov|llvm|sanitizer|cyg_profile|[a-z]+san)_.*",
    "_*(chkstk.*|tls_get_addr|tls_index|mcount|fentry__|morestack|dso_handle|errno_location)|_GLOBAL_OFFSET_TABLE_|_TLS_MODULE_BASE_",
    "__libc_single_threaded|__pthread_key_create|__security_.*|_ZT[HW].*",
    // Unwinding and the bookkeeping of C++.
    "_Unwind_.*|__g[cx]+_personality.*|DW\\.ref\\..*|__clang_call_terminate|__dynamic_cast",
    "__cxa_(?!throw$).*|_ZT[VTISC].*",
  ].join("|") + ")$",
);

/** Functions of which a compiler or a header of the C library turns one into another. */
const FAMILIES: readonly [RegExp, string][] = [
  [
    /^(_IO_|__mingw_|__)?(v?f?printf|f?puts|f?putc|putchar|fwrite|overflow)(_chk|_unlocked)?$|^(stdout|__acrt_iob_func)$/,
    "printf",
  ],
  [/^(_IO_|__)?(f?getc|getchar|uflow)(_unlocked)?$|^stdin$/, "getc"],
  [/^(__mingw_|__)?v?sn?printf(_chk)?$/, "sprintf"],
  [/^(__isoc\d+_)?(ato(i|l|ll|f)|strto(l|ll|d))$/, "strtol"],
];

const STANDARD_LIBRARY =
  /^_Z(GV|Z|Thn?\d+_|Tv\w+?_\w+?_)*N?[rVKRO]*(S[tabsiod]|9__gnu_cxx|10__cxxabiv1)/;
const STANDARD_STREAM = /^_Z(St|NSt3__1)\dw?c(out|err|log|in)E?$/;

/** Whether the name is of the C++ library, whose functions are inlined from its headers at will. */
export function isStandardLibrary(symbol: string): boolean {
  return STANDARD_LIBRARY.test(symbol) && !STANDARD_STREAM.test(symbol);
}

/** Whether it says nothing about the source that only one copy uses the symbol. */
export function isSupport(symbol: string): boolean {
  return SUPPORT.test(symbol) || isStandardLibrary(symbol);
}

/** Whether the name has template arguments, so that a header may hold its body. */
export function isTemplate(symbol: string): boolean {
  if (!symbol.startsWith("_Z")) return false;
  for (let at = 2; at < symbol.length && symbol[at] !== "E";) {
    if (symbol[at] === "I") return true;
    const digits = /^\d+/.exec(symbol.slice(at, at + 5))?.[0] ?? "";
    const isStructor = /[CD]/.test(symbol[at]!);
    at += digits ? digits.length + Number(digits) : isStructor ? 2 : 1;
    if (digits && symbol[2] !== "N") return symbol[at] === "I";
  }
  return false;
}

export function isDestructor(symbol: string): boolean {
  return /^_Z.*D[012]Ev$/.test(symbol);
}

/** Whether the function reports a failed `assert`. */
export function isAssertion(symbol: string): boolean {
  return /^_+w?assert(_fail|_func|_rtn)?$/.test(symbol);
}

/** One name for all the symbols that a compiler may use for one call in the source. */
export function familyOf(symbol: string): string {
  const name = symbol.replace(/^(\.refptr\.|__imp_)/, "");
  if (name.startsWith("_Z")) return name.replace(/([CD])[12](?=[EI])/g, "$1");
  return FAMILIES.find(([pattern]) => pattern.test(name))?.[1] ??
    name.replace(/^__(\w+)_(chk|2)$/, "$1");
}
