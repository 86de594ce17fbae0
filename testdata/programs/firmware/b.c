#define NAME(prefix) prefix##_b
#define LETTER "b"
#include "unit.h"
