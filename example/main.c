#include <stdio.h>
#include <stdlib.h>

const char *greeting(void);
int tick_rate(void);

int main(int argc, char **argv) {
  int seconds = argc > 1 ? atoi(argv[1]) : 1;
  printf("%s: %d ticks\n", greeting(), seconds * tick_rate());
  return 0;
}
