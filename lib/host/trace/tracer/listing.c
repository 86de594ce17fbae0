/*
 * Lists folders in a fixed order. The option "listing" is "+" for byte order, or "-" for its reverse.
 * The tracer reads the folder and fills the task's buffer itself. The task's call becomes an lseek to
 * the index of the next entry, so the position follows the descriptor through dup, fork and rewinddir.
 */
#include "tracer.h"
#include <dirent.h>
#include <linux/magic.h>
#include <sys/vfs.h>

/* The position after the last entry. */
#define END_POSITION 0x7ffffff0L

/* Where the name starts in a record of getdents64. getdents has the type last, not before the name. */
#define NAME_OFFSET 19

/* Kept while a task is part of the way through, so that removing entries skips none. */
struct listing {
  struct dirent **entries;
  int count;
};

static struct table listings;

static int by_name(const struct dirent **a, const struct dirent **b) {
  int order = strcmp((*a)->d_name, (*b)->d_name);
  return *option("listing") == '-' ? -order : order;
}

static void clear_listing(struct listing *listing) {
  while (listing->count > 0) free(listing->entries[--listing->count]);
  free(listing->entries);
  *listing = (struct listing){0};
}

/* Fills `buffer` with the entries from `*position` on, advances that, and returns the bytes used. */
static size_t fill(const struct listing *listing, long *position, char *buffer, size_t size,
                   bool is_64) {
  size_t used = 0;
  while (*position < listing->count) {
    const struct dirent *entry = listing->entries[*position];
    size_t length = strlen(entry->d_name);
    uint16_t record_size = (NAME_OFFSET + length + 1 + 7) & ~7;
    if (used + record_size > size) return used;
    char *record = memset(buffer + used, 0, record_size);
    ++*position;
    uint64_t head[] = {entry->d_ino, *position < listing->count ? *position : END_POSITION};
    memcpy(record, head, sizeof head);
    memcpy(record + sizeof head, &record_size, sizeof record_size);
    memcpy(record + NAME_OFFSET - !is_64, entry->d_name, length);
    record[is_64 ? NAME_OFFSET - 1 : record_size - 1] = entry->d_type;
    used += record_size;
  }
  *position = END_POSITION;
  return used;
}

static void after_listing(struct task *task) {
  if (task->result < 0) give_up(task, "lists a folder that the tracer cannot sort");
  set_result(task, task->noted);
}

void on_listing(struct task *task) {
  static char buffer[1 << 16];
  char route[PATH_SIZE];
  struct entry folder;
  struct statfs system;
  int descriptor = task->arguments[0];
  if (!inspect(descriptor_path(task, descriptor, route), true, &folder)) return;
  if (!S_ISDIR(folder.info.st_mode)) return;
  long position = descriptor_number(task, descriptor, "pos:", 10);
  if (records && position == 0) LOG(LISTED, task->process, string_id(folder.path));
  if (!option("listing") || statfs(route, &system) != 0 || system.f_type == PROC_SUPER_MAGIC) return;
  if (position == END_POSITION) {
    skip_call(task, 0);
    return;
  }

  uint64_t key[] = {folder.info.st_dev, folder.info.st_ino, task->group, descriptor};
  struct listing *listing = look_up(&listings, key, sizeof key, sizeof *listing);
  if (position == 0 || !listing->entries) {
    clear_listing(listing);
    int count = scandir(route, &listing->entries, NULL, by_name);
    if (count < 0) return;
    listing->count = count;
  }
  unsigned size = task->arguments[2];
  if (size > sizeof buffer) size = sizeof buffer;
  task->noted = fill(listing, &position, buffer, size, task->call == SYS_getdents64);
  if (position == END_POSITION) clear_listing(listing);
  if (task->noted == 0 && position != END_POSITION) {
    skip_call(task, -EINVAL);
  } else if (!poke(task, task->arguments[1], buffer, task->noted)) {
    skip_call(task, -EFAULT);
  } else {
    set_argument(task, 1, position);
    set_argument(task, 2, SEEK_SET);
    set_call(task, SYS_lseek);
    task->on_return = after_listing;
  }
}
