extern int port;
int main(void) { return port == 0; }
