#include <stdlib.h>

static const char *const greetings[] = {"hello", "good morning"};

const char *greeting(void) { return greetings[getenv("MORNING") != NULL]; }
