/* A default that a board may replace. */
__attribute__((weak)) int tick_rate(void) { return 100; }
