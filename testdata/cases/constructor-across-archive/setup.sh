#!/bin/sh
set -eu
gcc -O1 -c *.c
ar rc libport.a port.o
