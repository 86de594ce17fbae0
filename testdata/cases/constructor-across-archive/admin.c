extern int port;
int admin;
__attribute__((constructor)) static void derive(void) { admin = port + 1; }
