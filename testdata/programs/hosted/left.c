#include <stdio.h>

extern char **__environ;
extern __thread int own_tls __attribute__((tls_model("initial-exec")));

__thread int shared_tls = 4;
static __thread long first = 1, second;
static const char version[] __attribute__((used)) = "@(#) left";
__attribute__((section("mine"))) int left_custom = 1;
int left_common[3];

__attribute__((weak)) int hook(int x) { return x + puts("hook"); }
int left_twin(int x) { return x * 7 + 2; }
static int plain(int x) { return x * 5 + 1; }

#ifdef __x86_64__
static void *resolve(void) { return plain; }
int chosen(int) __attribute__((ifunc("resolve")));
#else
int chosen(int x) { return plain(x); }
#endif

int left(int x) {
  first += x;
  second += first;
  fputs("left: error\n", stdout);
  return own_tls + second + chosen(x) + left_custom + left_twin(x) + !__environ + hook(left_common[x]);
}
