/**
 * The source of a small library that is compiled on demand and loaded into every process of a run.
 * Each of its jobs is off unless its variable is set:
 *
 * - `LINKPROOF_CLOCK`: `=N` stops the wall clock at second N, and `+N` sets it N seconds ahead.
 * - `LINKPROOF_READDIR`: `+` lists folders in byte order, and `-` backwards.
 * - `LINKPROOF_KEEP`: object files in `TMPDIR` are not removed.
 * - `LINKPROOF_RECORDS`: while that folder exists, each outermost tool whose name matches
 *   `LINKPROOF_TOOLS` leaves a record there, with hard links to the files that it names.
 *
 * The clock's functions neither allocate nor look up symbols, since allocators call them on start.
 */
export const PRELOAD_SOURCE: string = String.raw`
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t id, struct timespec *now) {
  if (syscall(SYS_clock_gettime, id, now) != 0) return -1;
  const char *clock = getenv("LINKPROOF_CLOCK");
  if (!clock || (id != CLOCK_REALTIME && id != CLOCK_REALTIME_COARSE)) return 0;
  if (*clock == '=') now->tv_sec = now->tv_nsec = 0;
  now->tv_sec += atoll(clock + 1);
  return 0;
}

time_t time(time_t *result) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  if (result) *result = now.tv_sec;
  return now.tv_sec;
}

int gettimeofday(struct timeval *restrict result, void *restrict zone) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  if (result) *result = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
  if (zone) memset(zone, 0, sizeof(struct timezone));
  return 0;
}

/* An open folder, read to its end and sorted. */
struct listing {
  DIR *folder;
  struct dirent *entries;
  size_t count, next;
  struct listing *link;
};
static struct listing *listings;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void take_lock(void) { pthread_mutex_lock(&lock); }
static void drop_lock(void) { pthread_mutex_unlock(&lock); }

static int by_name(const void *a, const void *b) {
  return strcmp(((const struct dirent *)a)->d_name, ((const struct dirent *)b)->d_name);
}

static struct listing *listing_of(DIR *folder, int remove) {
  take_lock();
  struct listing **at = &listings;
  while (*at && (*at)->folder != folder) at = &(*at)->link;
  struct listing *found = *at;
  if (found && remove) *at = found->link;
  drop_lock();
  return found;
}

static struct dirent *next_entry(DIR *folder) {
  static struct dirent *(*real)(DIR *);
  if (!real) real = dlsym(RTLD_NEXT, "readdir");
  const char *order = getenv("LINKPROOF_READDIR");
  struct listing *list = listing_of(folder, 0);
  if (!list && !order) return real(folder);
  if (!list) {
    list = calloc(1, sizeof *list);
    size_t room = 0;
    for (struct dirent *entry; (entry = real(folder));) {
      if (list->count == room) {
        room = 2 * room + 16;
        list->entries = realloc(list->entries, room * sizeof *entry);
      }
      size_t size = entry->d_reclen < sizeof *entry ? entry->d_reclen : sizeof *entry;
      memcpy(&list->entries[list->count++], entry, size);
    }
    qsort(list->entries, list->count, sizeof *list->entries, by_name);
    list->folder = folder;
    take_lock();
    list->link = listings;
    listings = list;
    drop_lock();
  }
  if (list->next == list->count) return NULL;
  size_t at = list->next++;
  return &list->entries[order && *order == '-' ? list->count - 1 - at : at];
}

static void forget(DIR *folder) {
  struct listing *list = listing_of(folder, 1);
  if (list) free(list->entries);
  free(list);
}

_Static_assert(sizeof(long) == 8, "dirent and dirent64 must be alike");
struct dirent *readdir(DIR *folder) { return next_entry(folder); }
#ifdef __GLIBC__
struct dirent64 *readdir64(DIR *folder) { return (struct dirent64 *)next_entry(folder); }
#endif

void rewinddir(DIR *folder) {
  forget(folder);
  ((void (*)(DIR *))dlsym(RTLD_NEXT, "rewinddir"))(folder);
}

int closedir(DIR *folder) {
  forget(folder);
  return ((int (*)(DIR *))dlsym(RTLD_NEXT, "closedir"))(folder);
}

static int is_kept(const char *path) {
  const char *folder = getenv("TMPDIR"), *suffix = strrchr(path, '.');
  return getenv("LINKPROOF_KEEP") && folder && !strncmp(path, folder, strlen(folder)) && suffix &&
         (!strcmp(suffix, ".o") || !strcmp(suffix, ".obj"));
}

int unlink(const char *path) { return is_kept(path) ? 0 : unlinkat(AT_FDCWD, path, 0); }

int remove(const char *path) {
  return unlink(path) == 0 ? 0 : errno == EISDIR || errno == EPERM ? rmdir(path) : -1;
}

/* Writes one NUL-terminated field of a record, with a letter that says what it is. */
static void put(FILE *record, char tag, const char *text) { fprintf(record, "%c%s%c", tag, text, 0); }

/* This process's record, in the folder of records, which is in the scratch folder. */
static char record_folder[PATH_MAX];
static size_t scratch_length;

static int is_staged(const char *path) {
  char real[PATH_MAX];
  return realpath(path, real) && !strncmp(real, record_folder, scratch_length);
}

/* Links every staged file that a word may name into the record's folder, to outlive its removal. */
static void hold_files(FILE *record, const char *word, int depth) {
  static int count;
  char name[PATH_MAX], held[PATH_MAX + 32];
  for (const char *at = word; *at; at++) {
    if (at != word && !strchr(",=@", at[-1])) continue;
    struct stat info;
    snprintf(name, sizeof name, "%s", at);
    if (stat(name, &info) != 0) name[strcspn(name, ",")] = 0;
    if (stat(name, &info) != 0 || !S_ISREG(info.st_mode)) continue;
    snprintf(held, sizeof held, "%s/%d", record_folder, count);
    if (is_staged(name) && link(name, held) == 0) count++, put(record, 'F', name);
    FILE *words = at != word && at[-1] == '@' && depth < 4 ? fopen(name, "r") : NULL;
    while (words && fscanf(words, " %4000s", name) == 1) hold_files(record, name, depth + 1);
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
  for (int at = 1; at < argc; at++) hold_files(record, argv[at], 0);
  fclose(record);
}

__attribute__((constructor)) static void start(int argc, char **argv) {
  int saved = errno;
  pthread_atfork(take_lock, drop_lock, drop_lock);
#ifdef __GLIBC__ /* Only glibc passes the arguments to a constructor. */
  record_tool(argc, argv);
#endif
  errno = saved;
}
`;
