#define NAME(prefix) prefix##_a
#define LETTER "a"
#include "unit.h"
