int port;
__attribute__((constructor)) static void choose(void) { port = 80; }
