/* The system calls that name files. One that only reads is settled on entry, which saves a stop. */
#include "tracer.h"
#include <ftw.h>

static bool starts_with(const char *text, const char *start) {
  return !strncmp(text, start, strlen(start));
}

static bool is_pipe(const struct entry *entry) { return S_ISFIFO(entry->info.st_mode); }

/* A regular file, other than those by which the kernel describes itself. */
static bool is_file(const struct entry *entry) {
  return S_ISREG(entry->info.st_mode) && !starts_with(entry->path, "/proc/") &&
         !starts_with(entry->path, "/sys/");
}

static void note_query(struct task *task, const char *path) {
  static const struct {
    const char *start;
    enum query query;
  } FILES[] = {{"/proc/cpuinfo", CPUINFO},       {"/sys/devices/system/cpu/", PROCESSORS},
               {"/proc/version", UNAME},         {"/proc/sys/kernel/osrelease", UNAME},
               {"/proc/sys/kernel/version", UNAME}, {"/proc/sys/kernel/hostname", UNAME},
               {"/proc/sys/kernel/random/", RANDOM}, {"/dev/urandom", RANDOM}, {"/dev/random", RANDOM}};
  for (size_t at = 0; at < COUNT(FILES); at++) {
    if (starts_with(path, FILES[at].start)) log_query(task, FILES[at].query);
  }
}

static long open_flags(struct task *task) {
#ifdef SYS_creat
  if (task->call == SYS_creat) return O_WRONLY | O_CREAT | O_TRUNC;
#endif
  uint64_t flags = task->arguments[1 + task->at];
  /* openat2 takes the address of a structure that starts with the flags. */
  if (task->at && task->call != SYS_openat && !peek(task, flags, &flags, sizeof flags)) return O_PATH;
  return flags;
}

static enum writing writing_of(long flags) {
  return flags & O_TRUNC ? REPLACING : flags & O_APPEND ? APPENDING : UPDATING;
}

static void after_open(struct task *task) {
  char route[PATH_SIZE];
  struct entry entry;
  if (task->result < 0 || !inspect(descriptor_path(task, task->result, route), true, &entry)) return;
  if (is_pipe(&entry)) LOG(PIPE_OPENED, task->process, inode_id(&entry.info), true);
  if (!is_file(&entry)) return;
  bool is_new = task->noted;
  note_writing(task, &entry, is_new ? REPLACING : writing_of(task->noted_flags), is_new);
}

void on_open(struct task *task) {
  char route[PATH_SIZE];
  struct entry entry;
  const char *name = path_argument(task, 0, route);
  if (!name) return;
  redirect_kernel_file(task, name);
  long flags = open_flags(task);
  if (!records || flags & O_PATH) return;
  bool exists = (flags & O_TMPFILE) != O_TMPFILE && inspect(route, !(flags & O_NOFOLLOW), &entry);
  if (exists && flags & O_CREAT && flags & O_EXCL) return;
  int access = flags & O_ACCMODE;
  if (exists && access != O_WRONLY && !(flags & O_TRUNC)) {
    if (is_file(&entry)) note_read(task, &entry);
    else if (is_pipe(&entry)) LOG(PIPE_OPENED, task->process, inode_id(&entry.info), false);
    else note_query(task, entry.path);
  }
  if (access == O_RDONLY && (exists || !(flags & O_CREAT))) return;
  if (exists && !is_file(&entry) && !is_pipe(&entry)) return;
  if (exists && is_file(&entry)) before_change(task, &entry, writing_of(flags));
  task->noted = !exists;
  task->noted_flags = flags;
  task->on_return = after_open;
}

void on_stat(struct task *task) {
  char route[PATH_SIZE];
  const char *name = "";
  if (task->call == SYS_fstat) descriptor_path(task, task->arguments[0], route);
  else if (!(name = path_argument(task, 0, route))) return;
  bool follow = !*name || !task->at ||
                !(task->arguments[task->call == SYS_statx ? 2 : 3] & AT_SYMLINK_NOFOLLOW);
#ifdef SYS_lstat
  if (task->call == SYS_lstat) follow = false;
#endif
  struct stat info;
  struct entry entry;
  if (fstatat(AT_FDCWD, route, &info, follow ? 0 : AT_SYMLINK_NOFOLLOW) != 0) return;
  if (has_moved_time(&info)) task->on_return = move_file_times;
  if (records && *name && S_ISREG(info.st_mode) && inspect(route, follow, &entry)) {
    note_examined(task, &entry);
  }
}

static void after_change(struct task *task) {
  char route[PATH_SIZE];
  struct entry entry;
  if (task->result == 0 && path_argument(task, 0, route) && inspect(route, true, &entry)) {
    note_writing(task, &entry, UPDATING, false);
  }
}

/* A new size, mode or time for a file that is given by name. */
void on_change(struct task *task) {
  char route[PATH_SIZE];
  struct entry entry;
  const char *name = path_argument(task, 0, route);
  bool follow = task->call != SYS_utimensat || !(task->arguments[3] & AT_SYMLINK_NOFOLLOW);
  if (!name || !*name || !inspect(route, follow, &entry) || !is_file(&entry)) return;
  before_change(task, &entry, UPDATING);
  task->on_return = after_change;
}

static void note_symlink(struct task *task, const struct entry *entry) {
  char target[PATH_MAX] = "";
  if (readlink(entry->route, target, sizeof target - 1) < 0) return;
  LOG(SYMLINKED, task->process, string_id(entry->path), string_id(target));
}

/* The rename or link that `visit_moved` is called for. */
static struct {
  struct task *task;
  const char *from;
  size_t route_length;
  bool removes;
} move;

static int visit_moved(const char *route, const struct stat *info, int type, struct FTW *place) {
  (void)info, (void)type, (void)place;
  char from[PATH_MAX];
  struct entry entry;
  snprintf(from, sizeof from, "%s%s", move.from, route + move.route_length);
  if (!inspect(route, false, &entry) || !strcmp(from, entry.path)) return 0;
  if (is_file(&entry)) note_move(move.task, &entry, from, move.removes);
  if (!S_ISLNK(entry.info.st_mode)) return 0;
  if (move.removes) LOG(REMOVED, move.task->process, string_id(from));
  note_symlink(move.task, &entry);
  return 0;
}

/* Records that each file at or below the path argument at `index` has come from `from`. */
static void note_moves(struct task *task, int index, const char *from, bool removes) {
  char route[PATH_SIZE];
  if (!path_argument(task, index, route)) return;
  size_t length = strlen(route);
  while (route[length - 1] == '/') route[--length] = 0;
  move.task = task, move.from = from, move.route_length = length, move.removes = removes;
  nftw(route, visit_moved, 16, FTW_PHYS);
}

static void after_rename(struct task *task) {
  bool exchanges = task->call == SYS_renameat2 && task->arguments[4] & RENAME_EXCHANGE;
  if (task->result != 0 || exchanges) undo_removal(&task->noted_info);
  if (task->result != 0) return;
  if (exchanges) note_moves(task, 0, string_of(task->noted_flags), true);
  note_moves(task, 1 + task->at, string_of(task->noted), true);
}

void on_rename(struct task *task) {
  char route[PATH_SIZE];
  struct entry from, to;
  if (!path_argument(task, 0, route) || !inspect(route, false, &from)) return;
  task->noted = task->noted_flags = string_id(from.path);
  task->noted_info.st_mode = 0;
  task->on_return = after_rename;
  if (!path_argument(task, 1 + task->at, route) || !inspect(route, false, &to)) return;
  task->noted_flags = string_id(to.path);
  if (!is_file(&to) || to.info.st_ino == from.info.st_ino) return;
  before_removal(&to);
  task->noted_info = to.info;
}

static void after_link(struct task *task) {
  if (task->result == 0) note_moves(task, 1 + task->at, string_of(task->noted), false);
}

void on_link(struct task *task) {
  char route[PATH_SIZE];
  struct entry from;
  bool follow = task->at && task->arguments[4] & (AT_SYMLINK_FOLLOW | AT_EMPTY_PATH);
  if (!path_argument(task, 0, route) || !inspect(route, follow, &from)) return;
  task->noted = string_id(from.path);
  task->on_return = after_link;
}

static void after_symlink(struct task *task) {
  char route[PATH_SIZE];
  struct entry entry;
  if (task->result == 0 && path_argument(task, 1, route) && inspect(route, false, &entry)) {
    note_symlink(task, &entry);
  }
}

void on_symlink(struct task *task) { task->on_return = after_symlink; }

static void after_unlink(struct task *task) {
  if (task->result == 0) LOG(REMOVED, task->process, task->noted);
  else undo_removal(&task->noted_info);
}

void on_unlink(struct task *task) {
  char route[PATH_SIZE];
  struct entry entry;
  if (!path_argument(task, 0, route) || !inspect(route, false, &entry)) return;
  if (is_file(&entry)) before_removal(&entry);
  task->noted = string_id(entry.path);
  task->noted_info = entry.info;
  task->on_return = after_unlink;
}
