/* Which system calls stop a task, and which handler each goes to. */
#include "tracer.h"
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>

/* Calls that older headers lack. Their numbers are the same on every architecture. */
enum { CALL_IO_URING_SETUP = 425, CALL_OPENAT2 = 437, CALL_FCHMODAT2 = 452 };

/* The options that need a call. */
enum job { ALWAYS = 1, RECORD = 2, MOVE_CLOCK = 4, SORT = 8, RENAME_KERNEL = 16 };

/* A comparison of the low half of an argument. */
struct condition {
  enum { NONE, IS, IS_NOT, HAS, LACKS } test;
  int argument;
  uint32_t value;
};

struct rule {
  long call;
  unsigned jobs;
  handler *handle;
  int at;
  struct condition conditions[2];
};

static void on_ptrace(struct task *task) { give_up(task, "uses ptrace itself"); }
static void on_random(struct task *task) { log_query(task, RANDOM); }
static void on_affinity(struct task *task) { log_query(task, PROCESSORS); }

/* What goes through a ring cannot be seen. Programs fall back to plain calls, as on an old kernel. */
static void on_io_uring(struct task *task) { skip_call(task, -ENOSYS); }

#define ANY {{NONE, 0, 0}}
#define STANDARD_OUTPUTS(call, handle, argument) \
  {call, RECORD, handle, 0, {{IS, argument, 1}}}, {call, RECORD, handle, 0, {{IS, argument, 2}}}

static const struct rule RULES[] = {
    {SYS_ptrace, ALWAYS, on_ptrace, 0, ANY},
    /* LeakSanitizer starts the thread that calls ptrace with this flag. */
    {SYS_clone, ALWAYS, on_ptrace, 0, {{HAS, 0, CLONE_UNTRACED}}},
    {CALL_IO_URING_SETUP, ALWAYS, on_io_uring, 0, ANY},

    {SYS_openat, RECORD | RENAME_KERNEL, on_open, 1, ANY},
    {CALL_OPENAT2, RECORD | RENAME_KERNEL, on_open, 1, ANY},
    {SYS_newfstatat, RECORD, on_stat, 1, {{LACKS, 3, AT_EMPTY_PATH}}},
    {SYS_statx, RECORD, on_stat, 1, {{LACKS, 2, AT_EMPTY_PATH}}},
    {SYS_newfstatat, MOVE_CLOCK, on_stat, 1, ANY},
    {SYS_statx, MOVE_CLOCK, on_stat, 1, ANY},
    {SYS_fstat, MOVE_CLOCK, on_stat, 0, ANY},
    {SYS_truncate, RECORD, on_change, 0, ANY},
    {SYS_fchmodat, RECORD, on_change, 1, ANY},
    {CALL_FCHMODAT2, RECORD, on_change, 1, ANY},
    {SYS_utimensat, RECORD, on_change, 1, ANY},
    {SYS_renameat, RECORD, on_rename, 1, ANY},
    {SYS_renameat2, RECORD, on_rename, 1, ANY},
    {SYS_linkat, RECORD, on_link, 1, ANY},
    {SYS_symlinkat, RECORD, on_symlink, 1, ANY},
    {SYS_unlinkat, RECORD, on_unlink, 1, {{LACKS, 2, AT_REMOVEDIR}}},
    {SYS_getdents64, RECORD | SORT, on_listing, 0, ANY},

    {SYS_pipe2, RECORD, on_pipe, 0, ANY},
    {SYS_socketpair, RECORD, on_pipe, 0, ANY},
    /* Shells read a byte at a time, which would cost a stop for each. */
    {SYS_read, RECORD, on_read, 0, {{IS, 0, 0}, {IS_NOT, 2, 1}}},
    {SYS_readv, RECORD, on_read, 0, {{IS, 0, 0}}},
    STANDARD_OUTPUTS(SYS_write, on_write, 0),
    STANDARD_OUTPUTS(SYS_writev, on_write, 0),
    STANDARD_OUTPUTS(SYS_sendfile, on_transfer, 0),
    STANDARD_OUTPUTS(SYS_splice, on_transfer, 2),
    STANDARD_OUTPUTS(SYS_copy_file_range, on_transfer, 2),

    {SYS_uname, RECORD | RENAME_KERNEL, on_uname, 0, ANY},
    /* glibc's allocator takes 8 random bytes in every program. */
    {SYS_getrandom, RECORD, on_random, 0, {{IS_NOT, 1, 8}}},
    {SYS_sched_getaffinity, RECORD, on_affinity, 0, ANY},

    {SYS_clock_gettime, MOVE_CLOCK, on_clock, 0, {{IS, 0, CLOCK_REALTIME}}},
    {SYS_clock_gettime, MOVE_CLOCK, on_clock, 0, {{IS, 0, CLOCK_REALTIME_COARSE}}},
    {SYS_clock_gettime, MOVE_CLOCK, on_clock, 0, {{IS, 0, CLOCK_TAI}}},
    {SYS_gettimeofday, MOVE_CLOCK, on_clock, 0, ANY},
    {SYS_futex, MOVE_CLOCK, on_deadline, 0, {{HAS, 1, FUTEX_CLOCK_REALTIME}, {IS_NOT, 3, 0}}},
    {SYS_futex, MOVE_CLOCK, on_deadline, 0, {{IS, 1, FUTEX_LOCK_PI}}},
    {SYS_futex, MOVE_CLOCK, on_deadline, 0, {{IS, 1, FUTEX_LOCK_PI_PRIVATE}}},
    {SYS_clock_nanosleep, MOVE_CLOCK, on_deadline, 0, {{HAS, 1, TIMER_ABSTIME}}},
    {SYS_timer_settime, MOVE_CLOCK, on_deadline, 0, {{HAS, 1, TIMER_ABSTIME}}},
    {SYS_timerfd_settime, MOVE_CLOCK, on_deadline, 0, {{HAS, 1, TIMER_ABSTIME}}},
    {SYS_mq_timedsend, MOVE_CLOCK, on_deadline, 0, ANY},
    {SYS_mq_timedreceive, MOVE_CLOCK, on_deadline, 0, ANY},

#ifdef __x86_64__
    {SYS_open, RECORD | RENAME_KERNEL, on_open, 0, ANY},
    {SYS_creat, RECORD, on_open, 0, ANY},
    {SYS_stat, RECORD | MOVE_CLOCK, on_stat, 0, ANY},
    {SYS_lstat, RECORD | MOVE_CLOCK, on_stat, 0, ANY},
    {SYS_chmod, RECORD, on_change, 0, ANY},
    {SYS_utime, RECORD, on_change, 0, ANY},
    {SYS_utimes, RECORD, on_change, 0, ANY},
    {SYS_rename, RECORD, on_rename, 0, ANY},
    {SYS_link, RECORD, on_link, 0, ANY},
    {SYS_symlink, RECORD, on_symlink, 0, ANY},
    {SYS_unlink, RECORD, on_unlink, 0, ANY},
    {SYS_getdents, RECORD | SORT, on_listing, 0, ANY},
    {SYS_pipe, RECORD, on_pipe, 0, ANY},
    {SYS_time, MOVE_CLOCK, on_clock, 0, ANY},
#define ARCHITECTURE AUDIT_ARCH_X86_64
#else
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#endif
};

void handle_call(struct task *task) {
  load_call(task);
  for (const struct rule *rule = RULES; rule < RULES + COUNT(RULES); rule++) {
    if (rule->call != task->call) continue;
    task->at = rule->at;
    if (task->process >= 0) rule->handle(task);
    return;
  }
}

#define LOAD(offset) (struct sock_filter) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
#define RETURN(action) (struct sock_filter) BPF_STMT(BPF_RET | BPF_K, action)
#define JUMP(test, value, yes, no) (struct sock_filter) BPF_JUMP(BPF_JMP | test | BPF_K, value, yes, no)

/* Appends instructions that stop the task if `rule` applies, and otherwise go on after themselves. */
static struct sock_filter *compile_rule(const struct rule *rule, struct sock_filter *next) {
  int left = (rule->conditions[0].test != NONE) + (rule->conditions[1].test != NONE);
  *next++ = LOAD(offsetof(struct seccomp_data, nr));
  *next++ = JUMP(BPF_JEQ, rule->call, 0, 2 * left + 1);
  for (const struct condition *each = rule->conditions; left-- > 0; each++) {
    int test = each->test == IS || each->test == IS_NOT ? BPF_JEQ : BPF_JSET, past = 2 * left + 1;
    bool negated = each->test == IS_NOT || each->test == LACKS;
    *next++ = LOAD(offsetof(struct seccomp_data, args) + 8 * each->argument);
    *next++ = JUMP(test, each->value, negated ? past : 0, negated ? 0 : past);
  }
  *next++ = RETURN(SECCOMP_RET_TRACE);
  return next;
}

void install_filter(void) {
  unsigned jobs = ALWAYS | (records ? RECORD : 0) | (option("clock") ? MOVE_CLOCK : 0) |
                  (option("listing") ? SORT : 0) | (option("release") ? RENAME_KERNEL : 0);
  struct sock_filter code[7 * COUNT(RULES) + 4], *next = code;
  *next++ = LOAD(offsetof(struct seccomp_data, arch));
  *next++ = JUMP(BPF_JEQ, ARCHITECTURE, 1, 0);
  *next++ = RETURN(SECCOMP_RET_ALLOW);
  for (const struct rule *rule = RULES; rule < RULES + COUNT(RULES); rule++) {
    if (rule->jobs & jobs) next = compile_rule(rule, next);
  }
  *next++ = RETURN(SECCOMP_RET_ALLOW);
  struct sock_fprog program = {next - code, code};
  prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L);
  /* Without SPEC_ALLOW, kernels before 5.16 slow the build with a defence against speculation. */
  if (syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW, &program) != 0 &&
      prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0) {
    fail("use seccomp");
  }
}
