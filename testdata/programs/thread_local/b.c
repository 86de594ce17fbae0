extern int right(int);
__thread int depth = 1;
/* Large enough that the order decides which variables a short offset reaches. */
__thread char buffer[5000] = {1};
static const char *names[] = {"one", "two", "three", "four"};

int left(int n) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += names[right(i) & 3][i] + depth + buffer[i];
  return sum;
}
