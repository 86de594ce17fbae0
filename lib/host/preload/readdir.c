/*
 * Lists folders in a fixed order. LINKPROOF_READDIR is "+" for byte order, or "-" for its reverse.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* An open folder, read to its end and sorted. */
struct listing {
  DIR *folder;
  struct dirent *entries;
  size_t count, next;
  struct listing *next_listing;
};
static struct listing *listings;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void take_lock(void) { pthread_mutex_lock(&lock); }
static void drop_lock(void) { pthread_mutex_unlock(&lock); }

static int by_name(const void *a, const void *b) {
  return strcmp(((const struct dirent *)a)->d_name, ((const struct dirent *)b)->d_name);
}

/* The listing of an open folder, if it has one. With `detach`, it also leaves `listings`. */
static struct listing *listing_of(DIR *folder, int detach) {
  take_lock();
  struct listing **at = &listings;
  while (*at && (*at)->folder != folder) at = &(*at)->next_listing;
  struct listing *found = *at;
  if (found && detach) *at = found->next_listing;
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
    size_t capacity = 0;
    for (struct dirent *entry; (entry = real(folder));) {
      if (list->count == capacity) {
        capacity = 2 * capacity + 16;
        list->entries = realloc(list->entries, capacity * sizeof *entry);
      }
      size_t size = entry->d_reclen < sizeof *entry ? entry->d_reclen : sizeof *entry;
      memcpy(&list->entries[list->count++], entry, size);
    }
    qsort(list->entries, list->count, sizeof *list->entries, by_name);
    list->folder = folder;
    take_lock();
    list->next_listing = listings;
    listings = list;
    drop_lock();
  }
  if (list->next == list->count) return NULL;
  size_t at = list->next++;
  return &list->entries[order && *order == '-' ? list->count - 1 - at : at];
}

static void free_listing(DIR *folder) {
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
  free_listing(folder);
  ((void (*)(DIR *))dlsym(RTLD_NEXT, "rewinddir"))(folder);
}

int closedir(DIR *folder) {
  free_listing(folder);
  return ((int (*)(DIR *))dlsym(RTLD_NEXT, "closedir"))(folder);
}

/* A child must not inherit the lock while another thread of its parent holds it. */
__attribute__((constructor)) static void hold_lock_across_fork(void) {
  pthread_atfork(take_lock, drop_lock, drop_lock);
}
