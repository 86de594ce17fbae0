/*
 * Usage: tracer [NAME VALUE]... -- COMMAND...
 *
 * Runs the command and ends as it does. No descendant outlives the tracer, and the tracer does not
 * outlive the process of the option "caller". Without the option "trace", that is all it does.
 */
#include "tracer.h"
#include <dirent.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>

#define TRACER_FAILED 125
#define GRACE_MICROSECONDS 400000

/* Pairs of a name and a value, up to NULL. */
char **options;
bool records;
static volatile pid_t command_id;
static volatile sig_atomic_t is_stopping;

const char *option(const char *name) {
  for (char **at = options; *at; at += 2) {
    if (!strcmp(*at, name)) return at[1];
  }
  return NULL;
}

/* Orphans become children of the tracer, so killing children until none is left reaches daemons. */
static void end_descendants(void) {
  command_id = 0;
  for (int round = 0; round < 2000; round++) {
    pid_t ended;
    while ((ended = waitpid(-1, NULL, WNOHANG | __WALL)) > 0) {}
    if (ended < 0) return;
    DIR *all = opendir("/proc");
    if (!all) return;
    for (struct dirent *entry; (entry = readdir(all));) {
      pid_t id = atoi(entry->d_name);
      siginfo_t state;
      /* waitid succeeds only for a child or a tracee. */
      if (id > 0 && waitid(P_PID, id, &state, WEXITED | WNOHANG | WNOWAIT) == 0) kill(id, SIGKILL);
    }
    closedir(all);
    usleep(1000);
  }
}

void fail(const char *action) {
  fprintf(stderr, "linkproof's tracer cannot %s: %s\n", action, strerror(errno));
  end_descendants();
  _exit(TRACER_FAILED);
}

/* Ends a build that would not behave under a tracer as it does without one. */
void give_up(struct task *task, const char *reason) {
  char text[256];
  snprintf(text, sizeof text, "%s %s", program_name(task), reason);
  fprintf(stderr, "The build cannot be traced: %s\n", text);
  end_descendants();
  LOG(GAVE_UP, string_id(text));
  close_log();
  _exit(TRACER_FAILED);
}

/* SIGALRM kills the command. Other signals have reached it too, and it gets a moment to end. */
static void on_signal(int signal) {
  int saved = errno;
  is_stopping = true;
  struct itimerval grace = {.it_value.tv_usec = GRACE_MICROSECONDS};
  if (signal != SIGALRM || command_id <= 0) setitimer(ITIMER_REAL, &grace, NULL);
  else kill(command_id, SIGKILL);
  errno = saved;
}

static void watch_caller(void) {
  static const int SIGNALS[] = {SIGALRM, SIGTERM, SIGINT, SIGHUP};
  struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
  for (size_t at = 0; at < COUNT(SIGNALS); at++) sigaction(SIGNALS[at], &action, NULL);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  prctl(PR_SET_PDEATHSIG, SIGALRM);
  if (kill(atoi(option("caller")), 0) != 0 && errno == ESRCH) _exit(TRACER_FAILED);
}

static void start_command(char **command) {
  int gate[2];
  if (pipe2(gate, O_CLOEXEC) != 0 || (command_id = fork()) < 0) fail("start the build");
  if (command_id == 0) {
    char go;
    close(gate[1]);
    if (read(gate[0], &go, 1) != 1) _exit(TRACER_FAILED);
    if (option("trace")) install_filter();
    execvp(command[0], command);
    int status = errno == ENOENT ? 127 : 126;
    perror(command[0]);
    _exit(status);
  }
  long flags = PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACESECCOMP | PTRACE_O_TRACEEXEC | PTRACE_O_EXITKILL |
               PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE;
  if (option("trace") && ptrace(PTRACE_SEIZE, command_id, 0L, flags) != 0) fail("use ptrace");
  if (write(gate[1], "", 1) != 1) fail("start the build");
  close(gate[0]);
  close(gate[1]);
}

static void handle_stop(pid_t id, int status) {
  struct task *task = task_of(id);
  long signal = WSTOPSIG(status), delivered = 0;
  unsigned long child;
  switch (status >> 16) {
    case PTRACE_EVENT_SECCOMP:
      handle_call(task);
      break;
    case PTRACE_EVENT_EXEC:
      on_exec(task);
      break;
    case PTRACE_EVENT_FORK:
    case PTRACE_EVENT_VFORK:
    case PTRACE_EVENT_CLONE:
      /* The parent may be gone by the child's first stop. */
      if (ptrace(PTRACE_GETEVENTMSG, id, 0L, &child) == 0) task_of(child);
      break;
    case PTRACE_EVENT_STOP:
      if (signal == SIGTRAP) break;
      ptrace(PTRACE_LISTEN, id, 0L, 0L);
      return;
    default:
      if (signal == (SIGTRAP | 0x80)) finish_call(task);
      else delivered = signal;
  }
  bool awaits_return = task->on_return || task->has_changed_arguments;
  ptrace(awaits_return ? PTRACE_SYSCALL : PTRACE_CONT, id, 0L, delivered);
}

static int follow_command(void) {
  for (;;) {
    int status;
    pid_t id = waitpid(-1, &status, __WALL);
    if (id < 0) fail("wait for the build");
    if (WIFSTOPPED(status)) {
      handle_stop(id, status);
      continue;
    }
    on_task_end(id, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
    if (id == command_id) return status;
  }
}

int main(int argc, char **argv) {
  int end = 1;
  while (end < argc && strcmp(argv[end], "--") != 0) end += 2;
  if (end + 1 >= argc) return TRACER_FAILED;
  argv[end] = NULL;
  options = argv + 1;
  records = option("record");

  watch_caller();
  open_log();
  start_kernel();
  start_clock();
  start_command(argv + end + 1);
  int status = follow_command();
  end_descendants();
  if (records && !(is_stopping && status != 0)) keep_written_files();
  close_log();

  if (WIFEXITED(status)) return WEXITSTATUS(status);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  signal(WTERMSIG(status), SIG_DFL);
  raise(WTERMSIG(status));
  return 128 + WTERMSIG(status);
}
