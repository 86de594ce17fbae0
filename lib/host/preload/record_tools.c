/*
 * Records the compilers, linkers and archivers that a build runs; tool_records.ts reads the records.
 *
 * While the folder LINKPROOF_RECORDS exists, a program whose name matches the regular expression
 * LINKPROOF_TOOLS makes a subfolder there. Its file "record" has the fields D (directory), A (argument),
 * E (variable) and F (a file that the arguments name). The n-th such file is hard-linked beside it as
 * "n". The programs that a recorded tool starts are not recorded.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#ifdef __GLIBC__ /* Only glibc passes the arguments to a constructor. */

/* Writes one NUL-terminated field of a record, with a letter that says what it is. */
static void put(FILE *record, char tag, const char *text) { fprintf(record, "%c%s%c", tag, text, 0); }

/* This process's subfolder. Its first `scratch_length` bytes are the scratch folder's path. */
static char record_folder[PATH_MAX];
static size_t scratch_length;

static int is_staged(const char *path) {
  char real[PATH_MAX];
  return realpath(path, real) && !strncmp(real, record_folder, scratch_length);
}

/* Hard-links each staged file that `word` may name, so that it can be read after its removal. */
static void link_files(FILE *record, const char *word, int depth) {
  static int count;
  char name[PATH_MAX], link_path[PATH_MAX + 32];
  for (const char *at = word; *at; at++) {
    if (at != word && !strchr(",=@", at[-1])) continue;
    struct stat info;
    snprintf(name, sizeof name, "%s", at);
    if (stat(name, &info) != 0) name[strcspn(name, ",")] = 0;
    if (stat(name, &info) != 0 || !S_ISREG(info.st_mode)) continue;
    snprintf(link_path, sizeof link_path, "%s/%d", record_folder, count);
    if (is_staged(name) && link(name, link_path) == 0) count++, put(record, 'F', name);
    FILE *words = at != word && at[-1] == '@' && depth < 4 ? fopen(name, "r") : NULL;
    while (words && fscanf(words, " %4000s", name) == 1) link_files(record, name, depth + 1);
    if (words) fclose(words);
  }
}

static void record_tool(int argc, char **argv) {
  const char *records = getenv("LINKPROOF_RECORDS"), *tools = getenv("LINKPROOF_TOOLS");
  if (!records || !tools || argc < 2 || access(records, W_OK) != 0) return;
  const char *slash = strrchr(argv[0], '/');
  regex_t pattern;
  if (regcomp(&pattern, tools, REG_EXTENDED | REG_NOSUB) != 0) return;
  int matches = regexec(&pattern, slash ? slash + 1 : argv[0], 0, NULL, 0) == 0;
  regfree(&pattern);
  if (!matches) return;

  char path[PATH_MAX + 32];
  scratch_length = strrchr(records, '/') - records + 1;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  snprintf(record_folder, PATH_MAX, "%s/%012lld%09ld-%d", records, (long long)now.tv_sec,
           now.tv_nsec, getpid());
  snprintf(path, sizeof path, "%s/record", record_folder);
  unsetenv("LINKPROOF_RECORDS");
  FILE *record = mkdir(record_folder, 0700) == 0 ? fopen(path, "w") : NULL;
  if (!record) return;
  put(record, 'D', getcwd(path, sizeof path) ? path : "");
  for (int at = 0; at < argc; at++) put(record, 'A', argv[at]);
  for (char **variable = environ; *variable; variable++) put(record, 'E', *variable);
  for (int at = 1; at < argc; at++) link_files(record, argv[at], 0);
  fclose(record);
}

__attribute__((constructor)) static void record_on_start(int argc, char **argv) {
  int saved = errno;
  record_tool(argc, argv);
  errno = saved;
}

#endif
