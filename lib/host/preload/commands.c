/*
 * While LINKPROOF_COMMANDS names a file, each program appends one record to it as it starts. The
 * record is a list of strings that each end in NUL: the process, its parent, the number of arguments,
 * the number of variables, the directory, the arguments and the variables.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* glibc passes the arguments of main to constructors. Other C libraries do not, and record nothing. */
#ifdef __GLIBC__
__attribute__((constructor)) static void record_command(int count, char **words, char **variables) {
  const char *path = getenv("LINKPROOF_COMMANDS");
  char directory[PATH_MAX], *record;
  size_t size;
  if (!path || !getcwd(directory, sizeof directory)) return;
  FILE *text = open_memstream(&record, &size);
  if (!text) return;
  int known = 0;
  while (variables[known]) known++;
  fprintf(text, "%d%c%d%c%d%c%d%c%s%c", getpid(), 0, getppid(), 0, count, 0, known, 0, directory, 0);
  for (int at = 0; at < count; at++) fprintf(text, "%s%c", words[at], 0);
  for (int at = 0; at < known; at++) fprintf(text, "%s%c", variables[at], 0);
  if (fclose(text) != 0) return;
  /* One write keeps the record whole among those of programs that start at the same time. */
  int file = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
  if (file >= 0 && write(file, record, size) < 0) perror("linkproof: cannot record a command");
  if (file >= 0) close(file);
  free(record);
}
#endif
