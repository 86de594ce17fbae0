/* Firmware with code in RAM, which is too far from flash for a plain call. */
struct command { const char *name; int (*run)(int); };
int ram_a(int), ram_b(int), flash_a(int), flash_b(int);
__attribute__((weak)) int hook(int x) { return x + 1; }
