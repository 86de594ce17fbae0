#include "board.h"

extern char _sdata[], _edata[], _sidata[], _sbss[], _ebss[], _estack[], heap_limit[];
extern const struct command cmds_begin[], cmds_end[];
void nmi(void);

void fallback(void) { for (;;) {} }
void __aeabi_unwind_cpp_pr0(void) {}
void __aeabi_unwind_cpp_pr1(void) {}

void reset(void) {
  for (volatile char *to = _sdata, *from = _sidata; to < _edata;) *to++ = *from++;
  for (volatile char *to = _sbss; to < _ebss;) *to++ = 0;
  for (const struct command *each = cmds_begin; each < cmds_end; each++) each->run(hook(1));
  heap_limit[1] = ram_a(1) + ram_b(2);
  for (;;) {}
}

__attribute__((used, section(".vectors"))) static void *const vectors[] = { _estack, reset, nmi };
