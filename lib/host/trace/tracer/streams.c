/* Pipes, and who really uses the standard streams that a shell has set up. */
#include "tracer.h"

enum stream_kind { OTHER_STREAM, FILE_STREAM, PIPE_STREAM };

/* A file without a name passes bytes from one process to another, as a pipe does. */
static enum stream_kind kind_of(const struct stat *info) {
  if (S_ISREG(info->st_mode)) return info->st_nlink > 0 ? FILE_STREAM : PIPE_STREAM;
  return S_ISFIFO(info->st_mode) || S_ISSOCK(info->st_mode) ? PIPE_STREAM : OTHER_STREAM;
}

static bool is_tracers_own(const struct stat *info) {
  static struct stat own[3];
  static bool is_known;
  for (int stream = 0; stream < 3 && !is_known; stream++) fstat(stream, &own[stream]);
  is_known = true;
  for (int stream = 0; stream < 3; stream++) {
    if (own[stream].st_ino == info->st_ino && own[stream].st_dev == info->st_dev) return true;
  }
  return false;
}

static enum stream_kind stat_stream(struct task *task, int descriptor, struct stat *info) {
  char route[PATH_SIZE];
  if (stat(descriptor_path(task, descriptor, route), info) != 0) return OTHER_STREAM;
  return is_tracers_own(info) ? OTHER_STREAM : kind_of(info);
}

/* Gives the kind, the inode's id, the path and whether it appends. */
void describe_stream(struct task *task, int descriptor, double fields[4]) {
  char route[PATH_SIZE];
  struct entry entry;
  enum stream_kind kind = stat_stream(task, descriptor, &entry.info);
  bool is_named = kind == FILE_STREAM && inspect(descriptor_path(task, descriptor, route), true, &entry);
  fields[0] = kind;
  fields[1] = kind == OTHER_STREAM ? 0 : inode_id(&entry.info);
  fields[2] = string_id(is_named ? entry.path : "");
  fields[3] = is_named && descriptor_number(task, descriptor, "flags:", 8) & O_APPEND;
}

static void after_pipe(struct task *task) {
  int ends[2];
  struct stat infos[2];
  uint64_t address = task->arguments[task->call == SYS_socketpair ? 3 : 0];
  if (task->result != 0 || !peek(task, address, ends, sizeof ends)) return;
  if (stat_stream(task, ends[0], &infos[0]) && stat_stream(task, ends[1], &infos[1])) {
    LOG(PIPE_MADE, task->process, inode_id(&infos[0]), inode_id(&infos[1]));
  }
}

void on_pipe(struct task *task) { task->on_return = after_pipe; }

void on_read(struct task *task) {
  struct stat info;
  enum stream_kind kind = stat_stream(task, 0, &info);
  long id = kind == OTHER_STREAM ? 0 : inode_id(&info);
  if (id && id != task->last_input) LOG(STREAM_READ, task->process, kind, id);
  task->last_input = id;
}

/* Records that `size` bytes, kept at `offset` or with -1 not kept, went to a standard stream. */
static void log_write(struct task *task, int descriptor, long offset, size_t size) {
  LOG(STREAM_WRITTEN, task->process, descriptor, task->noted_flags, task->noted, offset, size);
  if (task->noted_flags == FILE_STREAM) note_stream_write(&task->noted_info);
}

static void after_write(struct task *task) {
  size_t left = task->result > 0 ? task->result : 0;
  struct iovec part = {(void *)task->arguments[1], left};
  for (uint64_t next = task->arguments[1]; left > 0; next += sizeof part) {
    if (task->call == SYS_writev && !peek(task, next, &part, sizeof part)) return;
    size_t size = part.iov_len < left ? part.iov_len : left;
    log_write(task, task->arguments[0], keep_memory(task, (uint64_t)part.iov_base, size), size);
    left -= size;
  }
}

/* The stream is looked at on entry: by the return, its reader may have removed it. */
static void note_stream(struct task *task, int descriptor) {
  task->noted_flags = stat_stream(task, descriptor, &task->noted_info);
  task->noted = task->noted_flags == OTHER_STREAM ? 0 : inode_id(&task->noted_info);
}

void on_write(struct task *task) {
  note_stream(task, task->arguments[0]);
  if (records && (task->noted || (int)task->arguments[0] == 1)) task->on_return = after_write;
}

static int transfer_target(struct task *task) {
  return task->arguments[task->call == SYS_sendfile ? 0 : 2];
}

static void after_transfer(struct task *task) {
  if (task->result > 0) log_write(task, transfer_target(task), -1, task->result);
}

/* A copy from one descriptor to another, whose bytes never pass through the task's memory. */
void on_transfer(struct task *task) {
  if ((int)task->arguments[task->call == SYS_sendfile ? 1 : 0] == 0) on_read(task);
  note_stream(task, transfer_target(task));
  task->on_return = after_transfer;
}
