/* With its neighbours: TLS in every model, copied variables, weak symbols, an ifunc, custom sections. */
#include <stdio.h>
#include <wchar.h>

extern char **environ, _end[], _etext[];
extern __thread int shared_tls;
extern int missing(void) __attribute__((weak));
extern int missing_variable __attribute__((weak));
int left(int), right(int);

__thread int own_tls = 3;
__thread char aligned_tls[100] __attribute__((aligned(32)));
static __thread int first, second = 2;
int (*print)(const char *) = puts;
int *maybe = &missing_variable;

__attribute__((weak)) int hook(int x) { return x + puts("hook"); }

int main(int argc, char **argv) {
  first += argc;
  second += first;
  aligned_tls[argc] = 1;
  if (missing) missing();
  printf("%p %p %p %ls %f\n", environ, _end, _etext, L"wide", argc * 1.25);
  return own_tls + shared_tls + second + left(argc) + right(argc) + (print == puts) + hook(**argv);
}
