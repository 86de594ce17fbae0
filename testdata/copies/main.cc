// Prints what each function of faults.cc does.
#include <cstdio>
#include <cwchar>
#define ALL(X) X(constexpr) X(flag) X(enum) X(first_member) X(second_member) X(string) \
  X(wide_string) X(float) X(table) X(helper) X(callee) X(check) X(variable) X(own_variable) X(static_value)
#define DECLARE(name) int by_##name(int, void *);
#define PRINT(name) errors = 0; result = by_##name(2, numbers); std::printf("%d\n", result + errors);
extern "C" {
ALL(DECLARE)
int errors;
int say(const char *text) { return text[0]; }
int say_wide(const wchar_t *text) { return text[std::wcslen(text) - 1]; }
int left(int n) { return n; }
int right(int n) { return -n; }
int complain() { return 100; }
}
int set_own_count();
int main() {
  int numbers[] = {3, 4, 5}, result = set_own_count();
  ALL(PRINT)
}
