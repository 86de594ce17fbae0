/* The fault: this is weak too, so whichever file comes first on the link line wins. */
__attribute__((weak)) int tick_rate(void) { return 1000; }
