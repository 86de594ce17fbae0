/* The registers, memory and /proc files of a stopped task. */
#include "tracer.h"
#include <elf.h>

#if defined __x86_64__ && defined __LP64__
#define CALL orig_rax
#define RESULT rax
#define STACK rsp
static unsigned long long *argument_register(struct task *task, int index) {
  struct user_regs_struct *all = &task->registers;
  void *registers[] = {&all->rdi, &all->rsi, &all->rdx, &all->r10, &all->r8, &all->r9};
  return registers[index];
}
#elif defined __aarch64__ && defined __AARCH64EL__
#define CALL regs[8]
#define RESULT regs[0]
#define STACK sp
static unsigned long long *argument_register(struct task *task, int index) {
  return &task->registers.regs[index];
}
#else
#error "The tracer needs x86-64 or AArch64"
#endif

/* Bytes below the stack pointer that a function may use without moving it. */
#define RED_ZONE 128

/* False if the task has been killed, or runs a 32-bit program. */
bool load_registers(struct task *task) {
  struct iovec into = {&task->registers, sizeof task->registers};
  return ptrace(PTRACE_GETREGSET, task->id, NT_PRSTATUS, &into) == 0 &&
         into.iov_len == sizeof task->registers;
}

static void store_registers(struct task *task) {
  struct iovec from = {&task->registers, sizeof task->registers};
  ptrace(PTRACE_SETREGSET, task->id, NT_PRSTATUS, &from);
}

void load_call(struct task *task) {
  task->call = load_registers(task) ? (long)task->registers.CALL : -1;
  for (int index = 0; index < 6; index++) task->arguments[index] = *argument_register(task, index);
}

/* At the return of a call, gives the task its own arguments back and runs `on_return`. */
void finish_call(struct task *task) {
  if (load_registers(task)) {
    task->result = task->registers.RESULT;
    if (task->has_changed_arguments) {
      for (int index = 0; index < 6; index++) *argument_register(task, index) = task->arguments[index];
      set_result(task, task->result);
    }
    if (task->on_return) task->on_return(task);
  }
  task->on_return = NULL;
  task->has_changed_arguments = false;
}

void set_argument(struct task *task, int index, uint64_t value) {
  *argument_register(task, index) = value;
  task->has_changed_arguments = true;
  store_registers(task);
}

void set_call(struct task *task, long call) {
#ifdef __aarch64__
  int number = call;
  ptrace(PTRACE_SETREGSET, task->id, NT_ARM_SYSTEM_CALL, &(struct iovec){&number, sizeof number});
#else
  task->registers.CALL = call;
  store_registers(task);
#endif
}

void set_result(struct task *task, long result) {
  task->registers.RESULT = result;
  store_registers(task);
}

/* Answers the call in place of the kernel. */
void skip_call(struct task *task, long result) {
  set_call(task, -1);
  set_result(task, result);
}

uint64_t stack_pointer(struct task *task) { return task->registers.STACK; }

void set_stack_pointer(struct task *task, uint64_t address) {
  task->registers.STACK = address;
  store_registers(task);
}

static bool transfer(struct task *task, long call, uint64_t address, const void *data, size_t size) {
  struct iovec here = {(void *)data, size}, there = {(void *)address, size};
  long count = syscall(call, (long)task->id, &here, 1L, &there, 1L, 0L);
  if (count < 0 && errno == EPERM) give_up(task, "forbids a tracer to read its memory");
  return count == (long)size;
}

bool peek(struct task *task, uint64_t address, void *data, size_t size) {
  return transfer(task, SYS_process_vm_readv, address, data, size);
}

bool poke(struct task *task, uint64_t address, const void *data, size_t size) {
  return transfer(task, SYS_process_vm_writev, address, data, size);
}

/* Points an argument at a copy of `data`, which must be small, in the unused part of the stack. */
void pass_copy(struct task *task, int index, const void *data, size_t size) {
  uint64_t address = (stack_pointer(task) - RED_ZONE - size) & ~15UL;
  if (poke(task, address, data, size)) set_argument(task, index, address);
  else log_gap(task, "had no room on its stack for a changed argument");
}

bool peek_string(struct task *task, uint64_t address, char text[PATH_MAX]) {
  for (size_t done = 0, part; done < PATH_MAX; done += part) {
    /* An aligned part never crosses into a page that may be unmapped. */
    part = 512 - (address + done) % 512;
    if (part > PATH_MAX - done) part = PATH_MAX - done;
    if (!peek(task, address + done, text + done, part)) return false;
    if (memchr(text + done, 0, part)) return true;
  }
  return false;
}

char *descriptor_path(struct task *task, int descriptor, char path[PATH_SIZE]) {
  if (descriptor == AT_FDCWD) sprintf(path, "/proc/%d/cwd", task->id);
  else sprintf(path, "/proc/%d/fd/%d", task->id, descriptor);
  return path;
}

/*
 * Fills `path` with the route by which the tracer reaches the file that the arguments from `index`
 * on name. Returns the name as the task gave it, valid until the next call; NULL if it is unreadable.
 */
const char *path_argument(struct task *task, int index, char path[PATH_SIZE]) {
  static char name[PATH_MAX];
  static const char *const OWN[][2] = {
      {"/proc/self/", ""}, {"/proc/thread-self/", ""}, {"/dev/fd/", "fd/"},
      {"/dev/stdin", "fd/0"}, {"/dev/stdout", "fd/1"}, {"/dev/stderr", "fd/2"}};
  uint64_t address = task->arguments[index + task->at];
  *name = 0;
  if (address && !peek_string(task, address, name)) return NULL;
  if (*name != '/') {
    descriptor_path(task, task->at ? (int)task->arguments[index] : AT_FDCWD, path);
    if (*name) strcat(strcat(path, "/"), name);
    return name;
  }
  for (size_t at = 0; at < COUNT(OWN); at++) {
    size_t length = strlen(OWN[at][0]);
    if (strncmp(name, OWN[at][0], length) != 0) continue;
    snprintf(path, PATH_SIZE, "/proc/%d/%.8s%s", task->id, OWN[at][1], name + length);
    return name;
  }
  snprintf(path, PATH_SIZE, "/proc/%d/root%s", task->id, name);
  return name;
}

/* The text of /proc/ID/NAME, which the caller frees; empty if it cannot be read. */
char *read_proc(pid_t id, const char *name, size_t *size) {
  char path[96];
  snprintf(path, sizeof path, "/proc/%d/%s", id, name);
  int file = open(path, O_RDONLY);
  size_t capacity = 4096, done = 0;
  char *text = allocate(NULL, capacity + 1);
  for (ssize_t count; (count = read(file, text + done, capacity - done)) > 0;) {
    if ((done += count) == capacity) text = allocate(text, (capacity *= 2) + 1);
  }
  if (file >= 0) close(file);
  text[done] = 0;
  if (size) *size = done;
  return text;
}

/* The number after `label` in the text of a /proc file; 0 if there is none. */
long proc_number(const char *text, const char *label, int base) {
  const char *found = strstr(text, label);
  return found ? strtol(found + strlen(label), NULL, base) : 0;
}

long descriptor_number(struct task *task, int descriptor, const char *label, int base) {
  char name[32];
  sprintf(name, "fdinfo/%d", descriptor);
  char *text = read_proc(task->id, name, NULL);
  long number = proc_number(text, label, base);
  free(text);
  return number;
}

/* The kernel's short name for the program; valid until the next call. */
const char *program_name(struct task *task) {
  static char *name;
  free(name);
  name = read_proc(task->group, "comm", NULL);
  name[strcspn(name, "\n")] = 0;
  return name;
}
