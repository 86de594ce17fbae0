int shared_count = 9;
__thread long visits = 4;
static int table[16];

int right(int n) {
  table[n & 15] += shared_count;
  return table[(n + 1) & 15] + ++visits;
}

void *__tls_get_addr(void *index) { return index; }
void *___tls_get_addr(void *index) { return index; }
void *__aeabi_read_tp(void) { return 0; }
