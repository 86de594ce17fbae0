/*
 * What is known of each file and pipe. The tracer does not see most writes, so it keeps the bytes of
 * a file at the moments that matter: when it is read, before it is lost, and when the build ends.
 */
#include "tracer.h"

struct inode {
  long id;
  /* The string id of its latest name. */
  long path;
  bool is_written, is_removed;
  int last_writer;
  /* Whether the latest version has had no KEPT event, and whether its bytes may be new. */
  bool is_pending, is_dirty;
  /* As it was last kept. */
  bool was_kept;
  long offset;
  struct stat info;
};

static struct table inodes;

/* False, with errno set, if there is nothing at `route`. */
bool inspect(const char *route, bool follow, struct entry *entry) {
  int file = open(route, O_PATH | (follow ? 0 : O_NOFOLLOW));
  if (file < 0) return false;
  char link[32];
  sprintf(link, "/proc/self/fd/%d", file);
  ssize_t length = readlink(link, entry->path, sizeof entry->path - 1);
  bool found = length > 0 && fstat(file, &entry->info) == 0;
  entry->path[found ? length : 0] = 0;
  entry->route = route;
  close(file);
  return found;
}

/* File systems give the number of a removed inode to a new file, which then gets another id. */
static struct inode *inode_of(const struct stat *info, bool is_new) {
  static long count;
  uint64_t key[] = {info->st_dev, info->st_ino};
  struct inode *inode = look_up(&inodes, key, sizeof key, sizeof *inode);
  if (!inode->id || is_new || (inode->is_removed && info->st_nlink > 0)) {
    *inode = (struct inode){.id = ++count, .last_writer = -1, .info = *info};
  }
  return inode;
}

long inode_id(const struct stat *info) { return inode_of(info, false)->id; }

/* Whether `path` lies in the folder of the option "record", which holds the staged copy. */
static bool is_staged(const char *path) {
  const char *folder = option("record");
  return !strncmp(path, folder, strlen(folder)) && path[strlen(folder)] == '/';
}

static void keep(struct inode *inode, const struct entry *entry) {
  struct stat now = entry->info, *then = &inode->info;
  bool has_same_bytes = inode->was_kept && !inode->is_dirty && now.st_size == then->st_size &&
                        !memcmp(&now.st_mtim, &then->st_mtim, sizeof now.st_mtim);
  if (has_same_bytes && !inode->is_pending && now.st_mode == then->st_mode) return;
  if (!has_same_bytes) inode->offset = keep_file(entry->route, &now.st_size);
  *then = now;
  inode->was_kept = true;
  inode->is_pending = inode->is_dirty = false;
  LOG(KEPT, inode->id, string_id(entry->path), inode->offset, now.st_size, now.st_mode & 07777,
      now.st_mtim.tv_sec * 1e3 + now.st_mtim.tv_nsec / 1e6);
}

static void keep_if_ours(struct inode *inode, const struct entry *entry) {
  if (inode->is_written || is_staged(entry->path)) keep(inode, entry);
}

void note_read(struct task *task, const struct entry *entry) {
  struct inode *inode = inode_of(&entry->info, false);
  if (inode->is_written) keep(inode, entry);
  LOG(READ, task->process, inode->id, string_id(entry->path));
}

void note_examined(struct task *task, const struct entry *entry) {
  struct inode *inode = inode_of(&entry->info, false);
  if (!inode->is_written && !is_staged(entry->path)) return;
  LOG(EXAMINED, task->process, inode->id, string_id(entry->path));
}

/* Appending to a version that nobody has read, or going on with one's own, makes no new version. */
static bool continues(struct task *task, const struct inode *inode, enum writing how) {
  return inode->is_pending &&
         (how == APPENDING || (how == UPDATING && inode->last_writer == task->process));
}

void before_change(struct task *task, const struct entry *entry, enum writing how) {
  struct inode *inode = inode_of(&entry->info, false);
  if (!continues(task, inode, how)) keep_if_ours(inode, entry);
}

void note_writing(struct task *task, const struct entry *entry, enum writing how, bool is_new) {
  struct inode *inode = inode_of(&entry->info, is_new);
  inode->path = string_id(entry->path);
  LOG(WRITING, task->process, inode->id, inode->path, how != REPLACING, continues(task, inode, how),
      entry->info.st_nlink > 0);
  inode->last_writer = task->process;
  inode->is_written = inode->is_pending = inode->is_dirty = true;
}

void note_stream_write(const struct stat *info) {
  struct inode *inode = inode_of(info, false);
  inode->is_pending = inode->is_dirty = inode->is_written;
}

/*
 * Keeps a file that is about to lose a name. It counts as removed from now on, since another task may
 * get its inode's number before the call returns. If the call fails, `undo_removal` must follow.
 */
void before_removal(const struct entry *entry) {
  struct inode *inode = inode_of(&entry->info, false);
  keep_if_ours(inode, entry);
  inode->is_removed = entry->info.st_nlink == 1;
}

void undo_removal(const struct stat *info) {
  uint64_t key[] = {info->st_dev, info->st_ino};
  struct inode *inode = S_ISREG(info->st_mode) ? look_up(&inodes, key, sizeof key, 0) : NULL;
  if (inode) inode->is_removed = false;
}

/* Records that the file which was at `from` is now at `entry`, and with `removes` only there. */
void note_move(struct task *task, const struct entry *entry, const char *from, bool removes) {
  struct inode *inode = inode_of(&entry->info, false);
  struct entry old = *entry;
  snprintf(old.path, sizeof old.path, "%s", from);
  keep(inode, &old);
  inode->is_written = true;
  inode->path = string_id(entry->path);
  LOG(MOVED, task->process, inode->id, string_id(from), inode->path, removes);
}

static void keep_if_present(void *value) {
  struct inode *inode = value;
  struct entry entry;
  if (!inode->is_written || inode->is_removed) return;
  entry.route = string_of(inode->path);
  if (lstat(entry.route, &entry.info) != 0 || !S_ISREG(entry.info.st_mode)) return;
  if (entry.info.st_ino != inode->info.st_ino || entry.info.st_dev != inode->info.st_dev) return;
  strcpy(entry.path, entry.route);
  keep(inode, &entry);
}

void keep_written_files(void) { for_each(&inodes, keep_if_present); }
