/** Real PE links for tests, with the evidence that an experiment would gather. */
import { resolve } from "node:path";

export const MINGW = "x86_64-w64-mingw32-gcc";
export const MINGW_CXX = "x86_64-w64-mingw32-g++";
export const MSVC_CLANG =
  "clang --target=x86_64-pc-windows-msvc -mno-incremental-linker-compatible";
export const PE_TOOLS = [
  MINGW,
  MINGW_CXX,
  "clang",
  "lld-link",
  "lld-link-19",
  "llvm-dlltool",
  "llvm-rc",
];

const GCC_LIBRARIES = `-L$(dirname $(${MINGW} -print-libgcc-file-name))`;
const mingwLld = (lld) => (rest) =>
  `clang --target=x86_64-w64-mingw32 -fuse-ld=${lld} ${GCC_LIBRARIES} -o app.exe ${rest} ` +
  "-Wl,--no-insert-timestamp,-Map=app.map,--verbose,--no-demangle";
const lldLink = (program) => (rest) =>
  `${program} /out:app.exe /Brepro /lldmap:app.map /verbose /demangle:no ${rest}`;

/** Each makes a command from the rest of a link line. */
export const LINKERS = {
  "GNU ld": (rest) => `${MINGW} -o app.exe -Wl,--no-insert-timestamp,-Map=app.map ${rest}`,
  "MinGW lld": mingwLld("lld"),
  "MinGW lld 19": mingwLld("lld-19"),
  "lld-link": lldLink("lld-link"),
  "lld-link 19": lldLink("lld-link-19"),
};

/** Runs one link in `workspace` and returns its evidence. */
export function linkPe(workspace, linker, rest, env = {}) {
  const log = workspace.sh(
    `${LINKERS[linker](rest)} 2>app.log || { cat app.log >&2; exit 1; }; cat app.log`,
    env,
  );
  const inputs = new Map();
  const readInput = (path) => {
    try {
      return Deno.readFileSync(resolve(workspace.directory, path));
    } catch {
      return undefined;
    }
  };
  return {
    output: workspace.read("app.exe"),
    map: Deno.readTextFileSync(workspace.path("app.map")),
    log,
    readInput: (path) => inputs.get(path) ?? inputs.set(path, readInput(path)).get(path),
  };
}

const HEADER = `
extern "C" int puts(const char *), late(int), common_array[];
extern "C" __declspec(dllimport) int numbered(int), local(int);
struct Guard { int n; ~Guard() { puts("guard done"); } };
inline int shared(int x) { static int n; Guard g{x}; if (x < 0) puts("negative"); return n += x; }
template <class T> __declspec(noinline) T twice(T x) { return x + x + numbered(x); }
template <class T> struct Box { virtual T get() { return T(3.5); } };
`;

const unit = (name) =>
  `${HEADER}
static __declspec(thread) int calls = 3;
static __declspec(noinline) int helper(int x) { return numbered(x) * 7; }
static __declspec(noinline) int own(int x) { return puts("${name} done") + x; }
__declspec(noinline) int same_${name}(int x) { return puts("done") + helper(x); }
int unused_${name}(int x) { return x * 99; }
Box<int> box_${name};
__declspec(dllexport) int ${name}(int x) {
  switch (x) {
    case 0: return own(x);
    case 1: return same_${name}(x);
    case 2: return twice(x);
    case 3: return twice((unsigned)x);
    case 4: return calls++ + common_array[x];
    case 5: return local(x) + late(x);
  }
  return shared(x) + box_${name}.get();
}`;

/** What Microsoft's C library would provide. */
const RUNTIME = `
int common_array[9], _tls_index, _fltused;
int local(int x) { return x; }
int entry(void) { return 0; }
int __CxxFrameHandler3(void) { return 1; }
void __std_terminate(void) {}
void *__delayLoadHelper2(void *descriptor, void *slot) { return slot; }
void *__guard_dispatch_icall_fptr = 0;
extern char __guard_fids_table, __guard_fids_count, __guard_flags;
const void *const _load_config_used[19] = {
  (void *)152, [16] = &__guard_fids_table, &__guard_fids_count, &__guard_flags,
};
`;

/** Builds a program for lld-link that needs no SDK, and returns its objects and other arguments. */
export function writeMsvcProgram(workspace, flags) {
  workspace.write({
    "a.cc": unit("a"),
    "b.cc": unit("b"),
    "runtime.c": RUNTIME,
    "early.def": "LIBRARY early.dll\nEXPORTS\nputs\nnumbered @4 NONAME\n",
    "late.def": "LIBRARY late.dll\nEXPORTS\nlate\n",
    "data.rc": '1 RCDATA { "one" }\nNAMED RCDATA { "two" }\n',
  });
  workspace.sh(`${MSVC_CLANG} ${flags} -fno-rtti -fcommon -c a.cc b.cc runtime.c; llvm-rc data.rc
    for name in early late; do llvm-dlltool -m i386:x86-64 -d $name.def -l $name.lib; done`);
  return {
    objects: ["a.o", "b.o", "runtime.o"],
    rest: "early.lib late.lib data.res /entry:entry /subsystem:console",
  };
}
