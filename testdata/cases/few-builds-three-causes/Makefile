CFLAGS += -g
app: main.o util.o
	$(CC) -o $@ $^
main.o: version.h
version.h:
	sh stamp.sh > $@
