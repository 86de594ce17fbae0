/* Follows tasks through fork, exec and exit. */
#include "tracer.h"
#include <elf.h>

static struct table tasks;

static struct task *live_task(pid_t id) {
  struct task *task = look_up(&tasks, &id, sizeof id, 0);
  return task && task->alive ? task : NULL;
}

/* A task that is new to the tracer runs the program of its thread group, or else of its parent. */
struct task *task_of(pid_t id) {
  struct task *task = look_up(&tasks, &id, sizeof id, sizeof *task);
  if (task->alive) return task;
  char *status = read_proc(id, "status", NULL);
  pid_t group = proc_number(status, "\nTgid:", 10);
  struct task *origin = live_task(group != id ? group : proc_number(status, "\nPPid:", 10));
  *task = (struct task){
      .id = id,
      .group = group,
      /* A child can have ended before its parent reports the fork. */
      .alive = proc_number(status, "\nTracerPid:", 10) != 0,
      .process = origin ? origin->process : tasks.count > 1 ? 0 : -1,
      .schedules = origin && origin->schedules,
  };
  free(status);
  return task;
}

void on_task_end(pid_t id, int status) {
  struct task *task = live_task(id);
  if (!task) return;
  if (task->owns_process) LOG(EXITED, task->process, status);
  task->alive = false;
}

/* The table at the stack pointer of a new program: argc, argv, the environment, the auxiliary vector. */
struct start_table {
  uint64_t *slots;
  size_t environment, auxiliary, count;
};

static bool load_slot(struct task *task, struct start_table *table, size_t *loaded) {
  if (table->count++ < *loaded) return true;
  uint64_t address = stack_pointer(task) + 8 * *loaded;
  size_t size = 4096 - address % 4096;
  table->slots = allocate(table->slots, 8 * *loaded + size);
  *loaded += size / 8;
  return peek(task, address, table->slots + table->count - 1, size);
}

static bool load_start_table(struct task *task, struct start_table *table) {
  size_t loaded = 0;
  if (!load_slot(task, table, &loaded)) return false;
  for (int list = 0; list < 2; list++) {
    do {
      if (!load_slot(task, table, &loaded)) return false;
    } while (table->slots[table->count - 1]);
    *(list == 0 ? &table->environment : &table->auxiliary) = table->count;
  }
  do {
    if (!load_slot(task, table, &loaded) || !load_slot(task, table, &loaded)) return false;
  } while (table->slots[table->count - 2] != AT_NULL);
  return true;
}

/* A program that is not told of the vDSO asks the kernel for the time, where the tracer sees it. */
static void hide_vdso(struct task *task, struct start_table *table) {
  for (size_t at = table->auxiliary; at < table->count; at += 2) {
    if (table->slots[at] != AT_SYSINFO_EHDR) continue;
    table->slots[at] = AT_IGNORE;
    poke(task, stack_pointer(task) + 8 * at, &table->slots[at], 8);
  }
}

/* Puts the new words and a new table below the old table, and starts the program there. */
static bool replace_start_table(struct task *task, const struct start_table *old,
                                const struct words lists[2]) {
  size_t auxiliary = old->count - old->auxiliary, count = 0;
  uint64_t *slots = allocate(NULL, 8 * (lists[0].count + lists[1].count + 3 + auxiliary));
  uint64_t top = stack_pointer(task);
  bool fits = true;
  slots[count++] = lists[0].count;
  for (const struct words *list = lists; list < lists + 2; list++) {
    for (const struct word *word = list->items; word < list->items + list->count; word++) {
      size_t size = strlen(word->text) + 1;
      if (!word->address) fits &= poke(task, top -= size, word->text, size);
      slots[count++] = word->address ? word->address : top;
    }
    slots[count++] = 0;
  }
  memcpy(slots + count, old->slots + old->auxiliary, 8 * auxiliary);
  count += auxiliary;
  top = (top - 8 * count) & ~15UL;
  if ((fits &= poke(task, top, slots, 8 * count))) set_stack_pointer(task, top);
  free(slots);
  return fits;
}

/* Splits a /proc file into `words`, which the task has at `addresses`, and returns its text. */
static char *load_words(struct task *task, const char *name, const uint64_t *addresses,
                        struct words *words) {
  size_t size;
  char *text = read_proc(task->id, name, &size);
  for (char *at = text; at < text + size; at += strlen(at) + 1) {
    add_word(words, (struct word){at, addresses && *addresses ? *addresses++ : 0});
  }
  return text;
}

static void log_start(struct task *task, int parent, bool replaces, bool rewritten,
                      const struct entry *program, const struct words lists[2]) {
  char route[PATH_SIZE], *status = read_proc(task->id, "status", NULL);
  struct entry folder;
  if (!inspect(descriptor_path(task, AT_FDCWD, route), true, &folder)) strcpy(folder.path, "/");
  double head[] = {parent, replaces, rewritten, string_id(program->path), string_id(folder.path),
                   proc_number(status, "\nUmask:", 8), lists[0].count};
  double *fields = allocate(NULL, sizeof head + 8 * (12 + lists[0].count + lists[1].count));
  size_t count = COUNT(head);
  memcpy(fields, head, sizeof head);
  for (int stream = 0; stream < 3; stream++, count += 4) describe_stream(task, stream, fields + count);
  for (const struct words *list = lists; list < lists + 2; list++) {
    for (size_t at = 0; at < list->count; at++) fields[count++] = string_id(list->items[at].text);
  }
  log_fields(STARTED, fields, count);
  free(fields);
  free(status);
}

static bool is_scheduler(const char *name) {
  static const char *const NAMES[] = {"make", "gmake", "bmake", "ninja", "ninja-build", "samu"};
  for (size_t at = 0; at < COUNT(NAMES); at++) {
    if (!strcmp(name, NAMES[at])) return true;
  }
  return false;
}

static bool changes_identity(const struct stat *info) {
  return (info->st_mode & S_ISUID && info->st_uid != geteuid()) ||
         (info->st_mode & S_ISGID && info->st_gid != getegid() && geteuid() != 0);
}

void on_exec(struct task *task) {
  static int process_count;
  /* A thread that calls exec takes the id of its group's leader. */
  unsigned long former;
  if (ptrace(PTRACE_GETEVENTMSG, task->id, 0L, &former) != 0) return;
  if ((pid_t)former != task->id) on_task_end(former, 0);
  struct task before = *task;
  *task = (struct task){.id = before.id, .group = before.id, .alive = true, .owns_process = true};
  task->process = process_count++;
  task->schedules = option("clock") && is_scheduler(program_name(task));

  char route[PATH_SIZE];
  struct entry program = {0};
  sprintf(route, "/proc/%d/exe", task->id);
  bool is_found = inspect(route, true, &program);
  if (!is_found && errno == EACCES) give_up(task, "is a program that cannot be read");
  if (changes_identity(&program.info)) give_up(task, "is a setuid or setgid program");
  errno = 0;
  bool is_native = load_registers(task);
  if (!is_native && errno == 0) log_gap(task, "is a 32-bit program, which the tracer does not reach");

  struct start_table table = {0};
  bool has_table = is_native && (option("clock") || option("program")) && load_start_table(task, &table);
  if (has_table && option("clock")) hide_vdso(task, &table);
  if (records || option("program")) {
    struct words lists[2] = {{0}};
    char *arguments = load_words(task, "cmdline", has_table ? table.slots + 1 : NULL, &lists[0]);
    char *variables =
        load_words(task, "environ", has_table ? table.slots + table.environment : NULL, &lists[1]);
    bool rewritten = has_table && rewrite(task->id, &lists[0], &lists[1]);
    if (rewritten && !replace_start_table(task, &table, lists)) {
      give_up(task, "has no room on its stack for the changed arguments");
    }
    if (records) log_start(task, before.process, before.owns_process, rewritten, &program, lists);
    if (records && is_found) note_read(task, &program);
    free(arguments);
    free(variables);
    free(lists[0].items);
    free(lists[1].items);
  }
  free(table.slots);
}
