#include <stdio.h>

int chosen(int);

int (*indirect)(int) = chosen;
__attribute__((section("mine"))) int right_custom = 2;
__attribute__((section("others"))) long other = 2;
static __thread char buffer[70] = { 1 };
long right_common;

int right_twin(int x) { return x * 7 + 2; }
__attribute__((constructor(200))) static void early(void) { puts("error\n"); }

int right(int x) {
  fputs("error\n", stderr);
  return buffer[x]++ + right_custom + other + indirect(x) + right_twin(x) + right_common + (int)(x * 3.5f);
}
