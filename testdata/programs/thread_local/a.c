extern int left(int), right(int), shared_count;
extern __thread int depth;
static __thread int mine, calls;
int total = 3;

int work(int n) {
  int sum = 0;
  for (int i = 0; i < n; i++) {
    int step = left(i);
    sum += step > 4 ? right(step) : depth + shared_count;
  }
  mine += sum;
  return sum + mine + ++calls;
}

void _start(void) {
  for (;;) total = work(total);
}
