// Compiled once with -DV=0 and once with -DV=1. Every function here then has two meanings.
#define COPY extern "C" __attribute__((noinline, used)) inline
extern "C" int say(const char *), say_wide(const wchar_t *), left(int), right(int), complain();
extern "C" int errors;

#if V
#define CHECK(n) if (n < 3) return complain()
#define COUNT() errors++
#else
#define CHECK(n)
#define COUNT()
#endif

struct Layout {
#if V
  int added;
#endif
  int first, second;
};
enum Mode { OFF = V, ON };
constexpr int LIMIT = V ? 64 : 16;
static const int TABLE[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, V ? 99 : 11, 12};
static int own_count;
__attribute__((noinline)) static int helper(int n) { return n ^ (V ? 21 : 22); }

COPY int by_constexpr(int, void *) { return LIMIT; }
COPY int by_flag(int, void *) { return V; }
COPY int by_enum(int n, void *) { return left(n) == ON + 1 ? 7 : right(n); }
COPY int by_first_member(int, void *p) { return static_cast<Layout *>(p)->first; }
COPY int by_second_member(int, void *p) { return static_cast<Layout *>(p)->second; }
COPY int by_string(int, void *) { return say(V ? "checked build" : "release build"); }
COPY int by_wide_string(int, void *) { return say_wide(V ? L"a long text 1" : L"a long text 2"); }
COPY int by_float(int, void *p) { return *static_cast<int *>(p) * (V ? 102.51 : 103.52); }
COPY int by_table(int n, void *) { return TABLE[n + 8]; }
COPY int by_helper(int n, void *) { return helper(n) + 1; }
COPY int by_callee(int n, void *) { return V ? left(n) : right(n); }
COPY int by_check(int n, void *) { CHECK(n); return n; }
COPY int by_variable(int n, void *) { COUNT(); return n; }
COPY int by_own_variable(int n, void *) { return own_count += n; }
COPY int by_static_value(int, void *) { static int value = V ? 5 : 6; return value++; }

#if V
int set_own_count() { return own_count = 40; }
#endif
