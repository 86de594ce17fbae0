#include "board.h"

static int count = 1;
static short samples[5];
char NAME(odd)[3] = LETTER;
__attribute__((used, section(".orphan_" LETTER))) const int NAME(orphan) = 5;

__attribute__((section(".ramfunc"), noinline)) int NAME(ram)(int x) {
  return flash_a(x) + flash_b(x + LETTER[0]);
}

__attribute__((noinline)) int NAME(flash)(int x) { return samples[x]++ + count++ + NAME(odd)[x]; }
static int run(int x) { return ram_a(x) * ram_b(x) + ("text " LETTER)[x] + hook(x); }
__attribute__((used, section(".cmds." LETTER))) static const struct command command = { LETTER, run };
