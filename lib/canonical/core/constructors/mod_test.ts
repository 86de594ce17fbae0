import { assertEquals } from "@std/assert";
import { formOf } from "../../../../testdata/links.ts";
import { toolTest } from "../../../../testdata/support.ts";
import { bit } from "./mod.ts";

const HEADER = `
  struct node { struct node *next; }; struct pair { long key; int *value; };
  int setenv(const char *, const char *, int), rand(void), atexit(void (*)(void)), puts(const char *);
  char *getenv(const char *), *strtok(char *, const char *), *strcpy(char *, const char *);
  void *malloc(__SIZE_TYPE__), free(void *); int snprintf(char *, __SIZE_TYPE__, const char *, ...);
  extern __thread int local; int common; extern char text[32]; extern struct node *head;
  extern int real, alias, deep, **handle, by_table, by_switch, by_winner, at_exit, wrapped, limit;
  extern int *early, *twin, *freed, table[8]; extern void (*const hooks[])(void); extern volatile int n;
  int *slot(int); struct pair find(void); void choose(int), hook(void), later(void (*)(void));
  extern int assigned, by_linker; void set_mode(unsigned), fill(int *); int sum(void); static volatile int kept;`;

const REST = `
  __thread int local; char text[32]; struct node *head; volatile int n;
  int real = 1, deep, *inner = &deep, **handle = &inner, by_table, by_switch, by_winner, at_exit, wrapped;
  int limit = 3, *early, *twin, *freed, table[8] = {1}; extern int alias __attribute__((alias("real")));
  static int slots[4], found; int *slot(int i) { return &slots[i]; }
  struct pair find(void) { return (struct pair){1, &found}; }
  static void bump(void) { by_table++; } static void idle(void) {}
  void (*const hooks[])(void) = {idle, bump};
  void choose(int i) {
    switch (i) { case 0: n = 7; break; case 1: n += 3; break; case 2: n *= 5; break;
      case 3: by_switch = 1; break; case 4: n ^= 9; break; case 5: n -= 11; }
  }
  void hook(void) { by_winner = 1; } void later(void (*f)(void)) { atexit(f); }
  void fill(int *p) { *p = 2; } int by_linker;
  void set_mode(unsigned mode) {
    #if __aarch64__
    asm volatile("msr fpcr, %x0" :: "r"(mode));
    #elif __riscv
    asm volatile("fsrm %0" :: "r"(mode));
    #else
    asm volatile("ldmxcsr %0" :: "m"(mode));
    #endif
  }
  int sum(void) { int s = 0; for (int i = 0; i < 8; i++) s += table[i]; return s; }
  __attribute__((constructor(200))) static void first(void) { early = twin = malloc(4); }
  int main(void) { freed = malloc(4); }`;

/** The bodies of two constructors, and code that goes before each. */
const CONFLICTING = {
  threadLocal: ["local = 1", "kept = local"],
  common: ["common = 1", "kept = common"],
  alias: ["alias = 1", "kept = real"],
  linkerAlias: ["assigned = 1", "kept = by_linker"],
  roundingMode: ["set_mode(1)", "set_mode(2)"],
  environment: ['setenv("A", "1", 1)', 'kept = !getenv("A")'],
  random: ["kept = rand()", "kept = rand()"],
  unknownImport: ['strtok(0, " ")', 'strtok(0, ",")'],
  copy: ['strcpy(text, "x")', "kept = text[n]"],
  list: Array(2).fill("static struct node it; it.next = head; head = &it"),
  twoPointers: ["**handle = 1", "kept = deep"],
  returnedAddress: ["*slot(n) = 1", "kept = *slot(0)"],
  returnedStruct: ["*find().value = 1", "kept = *find().value"],
  argument: ["fill(&real)", "kept = real"],
  functionTable: ["hooks[n]()", "kept = by_table"],
  jumpTable: ["choose(n)", "kept = by_switch"],
  winner: ["hook()", "kept = by_winner", "__attribute__((weak)) void hook(void) {}"],
  sameBlock: ["*early = 1", "kept = *twin"],
  atExit: [
    "atexit(twice)",
    "atexit(more)",
    "static void twice(void) { at_exit *= 2; }",
    "static void more(void) { at_exit += 3; }",
  ],
  atExitWrapper: [
    "later(set)",
    "later(get)",
    "static void set(void) { wrapped = 2; }",
    "static void get(void) { kept = wrapped; }",
  ],
  useAfterFree: [
    "atexit(drop)",
    "atexit(peek)",
    "static void drop(void) { free(freed); }",
    "static void peek(void) { kept = *freed; }",
  ],
};

const COMMUTING = {
  readers: ["kept = limit", "kept = limit + 1"],
  tableReaders: ["kept = sum()", "kept = sum()"],
  environmentReaders: ['kept = !getenv("A")', 'kept = !getenv("B") + puts("b")'],
  allocation: Array(2).fill("static int *volatile p; p = malloc(4); *p = limit"),
  formatting: Array(2).fill('static char own[9]; snprintf(own, 9, "%d", kept)'),
  ownLocals: Array(2).fill("int own; fill(&own); kept = own"),
};

function source(side) {
  return HEADER +
    Object.entries({ ...CONFLICTING, ...COMMUTING }).map(([name, parts]) =>
      `${parts[side + 2] ?? ""}
    __attribute__((constructor)) void ${name}_${side}(void) { ${parts[side]}; }`
    ).join("\n");
}

for (
  const compiler of [
    "gcc -O2",
    "gcc -O0 -fPIC",
    "gcc -O1 -fno-pie -static",
    "clang -O2",
    "i686-linux-gnu-gcc -O2",
    "aarch64-linux-gnu-gcc -O2",
    "riscv64-linux-gnu-gcc -O2",
  ]
) {
  toolTest(`which constructors conflict: ${compiler}`, [compiler.split(" ")[0]], (work) => {
    work.write({ "a.c": source(0), "b.c": source(1), "main.c": HEADER + REST });
    work.sh(`${compiler} -w -fcommon -c a.c b.c main.c`);
    const link = `${compiler} -Wl,--defsym=assigned=by_linker {}`;
    const analysis = formOf(work, link, ["a.o", "b.o", "main.o"]).constructors();
    const conflicting = Object.keys({ ...CONFLICTING, ...COMMUTING }).filter((name) => {
      const [a, b] = [0, 1].map((side) =>
        analysis.all.findIndex(({ calls }) => calls[0].name === `${name}_${side}`)
      );
      const swapped = analysis.all.map((_, i) => i === a ? bit(b) : i === b ? bit(a) : 0n);
      return analysis.conflicts(swapped).length > 0;
    });
    assertEquals(conflicting, Object.keys(CONFLICTING));
  });
}
