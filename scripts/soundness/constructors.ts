/** Constructors, destructors and ifunc resolvers that share state, or each have their own. */
import type { Random } from "../../lib/random.ts";
import { type Generator, lines, partValues, pickEntry, type Program } from "./program.ts";
import { pickToolchain } from "./toolchain.ts";

/** One way to keep state. In each text, `@` stands for the state's name and `#` for a part's number. */
interface State {
  /** For every file. */
  declare: string;
  /** For the main file. */
  define?: string;
  /** Statements whose effects do not commute. */
  change: string;
  /** An expression. Default: `@`. */
  read?: string;
}

const VARIABLE = { declare: "extern long @;", define: "long @ = 1;" };
const STEP = "static void step_@(long n) { @ = @ * 31 + n; }";

const C_STATES: Record<string, State> = {
  "read and written": { ...VARIABLE, change: "@ = @ * 31 + #;" },
  "only written": { ...VARIABLE, change: "@ = #;" },
  "set if unset": { declare: "extern long @;", define: "long @;", change: "if (!@) @ = #;" },
  "hidden": {
    declare: 'extern long @ __attribute__((visibility("hidden")));',
    define: "long @;",
    change: "@ = #;",
  },
  "static behind a function": {
    declare: "void add_@(long); long get_@(void);",
    define: "static long @; void add_@(long n) { @ = @ * 31 + n; } long get_@(void) { return @; }",
    change: "add_@(#);",
    read: "get_@()",
  },
  "a returned address": {
    declare: "long *find_@(void);",
    define: "long *find_@(void) { static long kept; return &kept; }",
    change: "*find_@() = #;",
    read: "*find_@()",
  },
  "an address as an argument": {
    declare: "extern long @; void store_@(long *, long);",
    define: "long @; void store_@(long *to, long n) { *to = n; }",
    change: "store_@(&@, #);",
  },
  "a function pointer": {
    declare: "extern long @; extern void (*hook_@)(long);",
    define: `long @; ${STEP} void (*hook_@)(long) = step_@;`,
    change: "hook_@(#);",
  },
  "a constant table of functions": {
    declare: "extern long @; extern void (*const hooks_@[2])(long);",
    define: `long @; ${STEP} void (*const hooks_@[2])(long) = { step_@, step_@ };`,
    change: "hooks_@[# & 1](#);",
  },
  "a constant pointer": {
    declare: "extern long @; extern long *const to_@;",
    define: "long @; long *const to_@ = &@;",
    change: "*to_@ = #;",
  },
  "a pointer to a pointer": {
    declare: "extern long @, **to_@;",
    define: "long @; static long *near_@ = &@; long **to_@ = &near_@;",
    change: "**to_@ = #;",
  },
  "an array and a count": {
    declare: "extern long @[4], used_@;",
    define: "long @[4], used_@;",
    change: "@[used_@++] = #;",
    read: "@[0]",
  },
  "a late field": {
    declare: "extern struct Big_@ { long pad[40], last; } @;",
    define: "struct Big_@ @;",
    change: "@.last = #;",
    read: "@.last",
  },
  "a linked list": {
    declare: "struct Node_@ { struct Node_@ *next; long id; }; extern struct Node_@ *@;",
    define: "struct Node_@ *@;",
    change: "static struct Node_@ node = { 0, # }; node.next = @; @ = &node;",
    read: "@ ? @->id : 0",
  },
  "thread-local": {
    declare: "extern __thread long @;",
    define: "__thread long @;",
    change: "@ = #;",
  },
  "atomic": { ...VARIABLE, change: "__atomic_exchange_n(&@, #, __ATOMIC_SEQ_CST);" },
  "weak in every file": { declare: "__attribute__((weak)) long @;", change: "@ = #;" },
  "a buffer that the C library fills": {
    declare: "extern char @[8]; C int snprintf(char *, __SIZE_TYPE__, const char *, ...);",
    define: "char @[8];",
    change: 'snprintf(@, 8, "%c", (int)(long)hide((void *)#));',
    read: "@[0]",
  },
  "memcpy": {
    declare: "extern char @[8];",
    define: "char @[8];",
    change: '__builtin_memcpy(@, "#..", (long)hide((void *)3));',
    read: "@[0] * 256 + @[1]",
  },
  "the heap": {
    declare: "long *cell_@(void);",
    define: `long *cell_@(void) {
  static long *cell;
  return cell ? cell : (cell = (long *)__builtin_calloc(1, 8));
}`,
    change: "*cell_@() = #;",
    read: "*cell_@()",
  },
};

const CXX_STATES: Record<string, State> = {
  "a virtual call": {
    declare: "extern long @; struct Base_@ { virtual void add(long) = 0; }; extern Base_@ *to_@;",
    define: `long @; struct Real_@ : Base_@ { void add(long n) override { @ = n; } } real_@;
Base_@ *to_@ = &real_@;`,
    change: "to_@->add(#);",
  },
  "a local static of an inline function": {
    declare: "inline long &@() { static long kept; return kept; }",
    change: "@() = #;",
    read: "@()",
  },
  "a static member of a template": {
    declare: "template <class T> struct @ { static T kept; }; template <class T> T @<T>::kept;",
    change: "@<long>::kept = #;",
    read: "@<long>::kept",
  },
  "a method": {
    declare: "struct Box_@ { long kept; void set(long); }; extern Box_@ @;",
    define: "Box_@ @; void Box_@::set(long n) { kept = n; }",
    change: "@.set(#);",
    read: "@.kept",
  },
  "a handler of an exception": {
    ...VARIABLE,
    change: "try { throw #L; } catch (long n) { @ = n; }",
  },
};

/** State that the C library or the system keeps, which parts cannot have for themselves. */
const IMPORTED_STATES: Record<string, State> = {
  "output": { declare: "", change: "put(#);", read: "0" },
  "write": {
    declare: "C long write(int, const void *, __SIZE_TYPE__);",
    change: 'write(1, "# ", 2);',
    read: "0",
  },
  "srand": {
    declare: "C void srand(unsigned); C int rand(void);",
    change: "srand(#);",
    read: "rand()",
  },
  "setenv": {
    declare: "C int setenv(const char *, const char *, int); C char *getenv(const char *);",
    change: 'setenv("STATE", "#", 1);',
    read: 'getenv("STATE") ? getenv("STATE")[0] * 256 + getenv("STATE")[1] : 0',
  },
  "umask": { declare: "C unsigned umask(unsigned);", change: "umask(#);", read: "umask(0)" },
  "a variable of the C library": {
    declare: "C int opterr;",
    change: "opterr = #;",
    read: "opterr",
  },
};

/** Ways to have `act` called before `main`, or after it. */
const C_STARTS = {
  "constructor": "__attribute__((constructor)) static void start(void) { act(); }",
  "equal priorities": "__attribute__((constructor(200))) static void start(void) { act(); }",
  ".init_array": '__attribute__((used, section(".init_array"))) static void (*start)(void) = act;',
  ".preinit_array":
    '__attribute__((used, section(".preinit_array"))) static void (*start)(void) = act;',
};
const CXX_STARTS = {
  "an initializer": "static long started = (act(), 1);",
  "an object": "namespace { struct Start { Start() { act(); } } start; }",
};
const C_ENDS = {
  "destructor": "__attribute__((destructor)) static void end(void) { act(); }",
  "atexit": `C int atexit(void (*)(void));
__attribute__((constructor)) static void start(void) { atexit(act); }`,
};
const CXX_ENDS = {
  "an object's destructor": "namespace { struct End { ~End() { act(); } } end; }",
};

function fill(text: string, name: string, value = 0): string {
  return text.replaceAll("@", name).replaceAll("#", String(value));
}

function sharing(random: Random, isHarmless: boolean, isAtExit: boolean): Program {
  const isCxx = random.below(3) === 0;
  const values = partValues(random);
  const isImported = !isHarmless && random.below(5) === 0;
  const [kind, state] = pickEntry(
    random,
    isImported ? IMPORTED_STATES : isCxx && random.below(2) === 0 ? CXX_STATES : C_STATES,
  );
  const triggers = isAtExit ? isCxx ? CXX_ENDS : C_ENDS : isCxx ? CXX_STARTS : C_STARTS;
  const [when, trigger] = pickEntry(random, triggers);
  const hasPriorities = isHarmless && !isAtExit && random.below(5) === 0;
  const nameOf = (at: number) => isHarmless && !hasPriorities ? `state${at}` : "state";
  const names = [...new Set(values.map((_, at) => nameOf(at)))];
  const show = lines(names, (name) => `put(${fill(state.read ?? "@", name)});`);
  const inlining = random.pick(["", "__attribute__((noinline))"]);
  return {
    about: `${kind}, ${hasPriorities ? "different priorities" : when}`,
    isHarmless,
    toolchain: pickToolchain(random, { isBare: false, isCxx }),
    language: isCxx ? "cc" : "c",
    header: lines(names, (name) => fill(state.declare, name)),
    parts: values.map((value, at) =>
      `${inlining} static void act(void) { ${fill(state.change, nameOf(at), value)} }
${hasPriorities ? C_STARTS["equal priorities"].replace("200", `20${at}`) : trigger}`
    ),
    main: `${lines(names, (name) => fill(state.define ?? "", name))}
${isAtExit ? `__attribute__((destructor(101))) static void last(void) { ${show} }` : ""}
void run(void) { ${isAtExit ? "" : show} }`,
  };
}

export const constructors: Generator = (random, isHarmless) => sharing(random, isHarmless, false);

export const destructors: Generator = (random, isHarmless) => sharing(random, isHarmless, true);

/** One file's initializer reads what another's sets. In the twin, that is set before either runs. */
export const initializationOrder: Generator = (random, isHarmless) => {
  const [way, read] = pickEntry(random, {
    "directly": "base",
    "through a function": "after(1)",
    "through an inline function": "twice()",
    "through a reference": "alias",
  });
  return {
    about: way,
    isHarmless,
    toolchain: pickToolchain(random, { isBare: false, isCxx: true }),
    language: "cc",
    header: `extern long base, derived, own; extern const long &alias;
long after(long), compute(long);
inline long twice() { return 2 * base; }`,
    parts: random.shuffled([
      `long base = ${isHarmless ? "80" : "compute(40)"}, own = compute(2);`,
      `long derived = ${read} + 1;`,
    ]),
    main: `const long &alias = base;
long compute(long n) { return 2 * n; }
long after(long n) { return base + n; }
void run(void) { put(derived); put(own); }`,
  };
};

/** Resolvers that take turns from one counter, or that only read a setting. */
export const resolvers: Generator = (random, isHarmless) => {
  const values = partValues(random);
  const [way, choice] = pickEntry(
    random,
    isHarmless
      ? { "a setting": "turn == 0", "a counter each": "own++ == 0" }
      : { "a counter": "turn++ == 0", "a counter behind a function": "take() == 0" },
  );
  const [use, call] = pickEntry(random, { "called": "chosen()", "in a pointer": "pointer()" });
  return {
    about: `${way}, ${use}`,
    isHarmless,
    toolchain: pickToolchain(random, { isBare: false, isNative: true }),
    header: `#pragma GCC visibility push(hidden)
extern long turn;
long take(void);
#pragma GCC visibility pop`,
    parts: values.map((value, at) =>
      `static long early(void) { return ${value}; }
static long late(void) { return ${value + 100}; }
static long own;
static long (*resolve(void))(void) { return ${choice} ? early : late; }
__attribute__((visibility("hidden"), ifunc("resolve"))) long chosen${at}(void);
${use === "called" ? "" : `static long (*volatile pointer)(void) = chosen${at};`}
long use${at}(void) { return ${call.replace("chosen", `chosen${at}`)}; }`
    ),
    main: `long turn, use0(void), use1(void), use2(void);
long take(void) { return turn++; }
void run(void) { ${lines(values, (_, at) => `put(use${at}());`)} }`,
  };
};
