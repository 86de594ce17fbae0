SECTIONS { .version : { LONG(0x12345678) QUAD(left) } } INSERT AFTER .text;
