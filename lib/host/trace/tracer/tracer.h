/*
 * The tracer runs a build under ptrace. A seccomp filter stops it only at the system calls that a
 * job of this run needs. ../tracer.ts gives the options, and ../events.ts reads what is recorded.
 */
#ifndef TRACER_H
#define TRACER_H
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Room for a path of a tracee behind a prefix such as /proc/PID/cwd. */
#define PATH_SIZE (PATH_MAX + 64)

/* One thread of the build. */
struct task {
  pid_t id, group;
  bool alive;
  /* The number of the program that it runs; -1 before the first exec. */
  int process;
  /* Whether the program ends with this task. */
  bool owns_process;
  /* Whether the program compares file times to decide what to build. */
  bool schedules;
  /* The queries that have been recorded for it, as bits. */
  unsigned asked;
  /* The id of the inode that it last read as standard input. */
  long last_input;

  /* The system call that it is stopped in. */
  struct user_regs_struct registers;
  long call, result;
  uint64_t arguments[6];
  /* 1 if each path of the call follows a folder's descriptor, as for openat; otherwise 0. */
  int at;
  bool has_changed_arguments;
  void (*on_return)(struct task *);
  /* What a handler passes to its `on_return`. */
  long noted, noted_flags;
  struct stat noted_info;
};

/* main.c */
const char *option(const char *name);
extern char **options;
extern bool records;
_Noreturn void fail(const char *action);
_Noreturn void give_up(struct task *task, const char *reason);

/* filter.c */
void install_filter(void);
void handle_call(struct task *task);

/* table.c: a hash table whose values start as zeros and never move. */
struct table {
  struct slot **slots;
  size_t capacity, count;
};
void *allocate(void *old, size_t size);
void *look_up(struct table *table, const void *key, size_t key_size, size_t value_size);
void for_each(struct table *table, void (*visit)(void *value));

/* log.c. The names and order of both lists are repeated in ../events.ts. */
enum event {
  STARTED, EXITED, ASKED, READ, EXAMINED, WRITING, KEPT, MOVED, SYMLINKED, REMOVED, LISTED,
  PIPE_MADE, PIPE_OPENED, STREAM_READ, STREAM_WRITTEN, GAP, GAVE_UP
};
enum query { CLOCK, UNAME, CPUINFO, PROCESSORS, RANDOM };
void open_log(void);
void close_log(void);
long string_id(const char *text);
const char *string_of(long id);
void log_fields(enum event event, const double *fields, size_t count);
#define LOG(event, ...) \
  log_fields(event, (double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))
void log_query(struct task *task, enum query query);
void log_gap(struct task *task, const char *reason);
long keep_file(const char *path, off_t *size);
long keep_memory(struct task *task, uint64_t address, size_t size);

/* tracee.c */
bool load_registers(struct task *task);
void load_call(struct task *task);
void finish_call(struct task *task);
void set_argument(struct task *task, int index, uint64_t value);
void set_call(struct task *task, long call);
void set_result(struct task *task, long result);
void skip_call(struct task *task, long result);
uint64_t stack_pointer(struct task *task);
void set_stack_pointer(struct task *task, uint64_t address);
bool peek(struct task *task, uint64_t address, void *data, size_t size);
bool poke(struct task *task, uint64_t address, const void *data, size_t size);
void pass_copy(struct task *task, int index, const void *data, size_t size);
bool peek_string(struct task *task, uint64_t address, char text[PATH_MAX]);
const char *path_argument(struct task *task, int index, char path[PATH_SIZE]);
char *descriptor_path(struct task *task, int descriptor, char path[PATH_SIZE]);
char *read_proc(pid_t id, const char *name, size_t *size);
long proc_number(const char *text, const char *label, int base);
long descriptor_number(struct task *task, int descriptor, const char *label, int base);
const char *program_name(struct task *task);

/* processes.c */
struct task *task_of(pid_t id);
void on_exec(struct task *task);
void on_task_end(pid_t id, int status);

/* rewrite.c */
struct word {
  const char *text;
  /* Where the tracee has it; 0 for a new word. */
  uint64_t address;
};
struct words {
  struct word *items;
  size_t count;
};
void add_word(struct words *words, struct word word);
bool rewrite(pid_t process, struct words *argv, struct words *environment);

/* inodes.c */
struct entry {
  /* The path by which the tracer reaches it, and its real path. */
  const char *route;
  char path[PATH_MAX];
  struct stat info;
};
enum writing { REPLACING, UPDATING, APPENDING };
bool inspect(const char *route, bool follow, struct entry *entry);
long inode_id(const struct stat *info);
void note_read(struct task *task, const struct entry *entry);
void note_examined(struct task *task, const struct entry *entry);
void before_change(struct task *task, const struct entry *entry, enum writing how);
void note_writing(struct task *task, const struct entry *entry, enum writing how, bool is_new);
void note_stream_write(const struct stat *info);
void before_removal(const struct entry *entry);
void undo_removal(const struct stat *info);
void note_move(struct task *task, const struct entry *entry, const char *from, bool removes);
void keep_written_files(void);

/* The handlers of system calls, in files.c, streams.c, clock.c, listing.c and kernel.c. */
typedef void handler(struct task *task);
handler on_open, on_stat, on_change, on_rename, on_link, on_symlink, on_unlink;
handler on_pipe, on_read, on_write, on_transfer;
handler on_clock, on_deadline, move_file_times;
handler on_listing;
handler on_uname;
void describe_stream(struct task *task, int descriptor, double fields[4]);
void start_clock(void);
bool has_moved_time(const struct stat *info);
void start_kernel(void);
void redirect_kernel_file(struct task *task, const char *path);

#endif
