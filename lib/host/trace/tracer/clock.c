/*
 * Moves the wall clock. The option "clock" is "=N" to stop it at second N, or "+N" to set it N seconds
 * ahead. The kernel dates files by the real clock, so a file time between the start of the run and now
 * is moved in the same way when it is asked for. A time that a program sets lies outside that span,
 * whether it is old or comes from the moved clock, and so reads back as it was set.
 */
#include "tracer.h"
#include <sys/time.h>

#define BILLION 1000000000L

/* How much slower than the real clock a stopped clock runs for make and Ninja, which need an order. */
#define SLOWDOWN 100000

/* statx has four times from this offset on, each laid out like a timespec. */
#define STATX_TIMES 64

static bool is_moved, is_frozen;
static long seconds;
/* In nanoseconds of the real clock. */
static long written_since;

static long nanoseconds(struct timespec time) { return time.tv_sec * BILLION + time.tv_nsec; }

static struct timespec real_time(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now;
}

void start_clock(void) {
  const char *clock = option("clock");
  if (!clock) return;
  is_moved = true;
  is_frozen = *clock == '=';
  seconds = atol(clock + 1);
  written_since = nanoseconds(real_time(CLOCK_REALTIME));
  /* Files are dated by the coarse clock, which must first get past all that was staged. */
  while (nanoseconds(real_time(CLOCK_REALTIME_COARSE)) < written_since) usleep(500);
  if (option("since")) written_since = atol(option("since")) * 1000000;
}

static struct timespec moved(struct task *task, struct timespec time) {
  if (!is_frozen) return (struct timespec){time.tv_sec + seconds, time.tv_nsec};
  long elapsed = task->schedules ? (nanoseconds(time) - written_since) / SLOWDOWN : 0;
  return (struct timespec){seconds, elapsed < 0 ? 0 : elapsed < BILLION ? elapsed : BILLION - 1};
}

void on_clock(struct task *task) {
  uint64_t *arguments = task->arguments;
  struct timespec now = moved(task, real_time(CLOCK_REALTIME));
  long result = 0;
  bool stored;
  if (task->call == SYS_clock_gettime) {
    stored = poke(task, arguments[1], &now, sizeof now);
  } else if (task->call == SYS_gettimeofday) {
    struct timeval value = {now.tv_sec, now.tv_nsec / 1000};
    struct timezone zone = {0, 0};
    stored = (!arguments[0] || poke(task, arguments[0], &value, sizeof value)) &&
             (!arguments[1] || poke(task, arguments[1], &zone, sizeof zone));
  } else {
    result = now.tv_sec;
    stored = !arguments[0] || poke(task, arguments[0], &result, sizeof result);
  }
  skip_call(task, stored ? result : -EFAULT);
  log_query(task, CLOCK);
}

/* Turns the absolute end of a wait, which the task has by the moved clock, into real time. */
void on_deadline(struct task *task) {
  bool is_timer = task->call == SYS_timer_settime || task->call == SYS_timerfd_settime;
  int index = is_timer || task->call == SYS_clock_nanosleep ? 2 : task->call == SYS_futex ? 3 : 4;
  /* A timer has its interval first. */
  struct timespec times[2], *end = &times[is_timer];
  size_t size = (1 + is_timer) * sizeof *times;
  if (!task->arguments[index] || !peek(task, task->arguments[index], times, size)) return;
  /* A timer's call does not name its clock, but only the wall clock has run for decades. */
  if (end->tv_sec < BILLION / 2 || end->tv_sec > 8 * BILLION) return;
  if (end->tv_nsec < 0 || end->tv_nsec >= BILLION) return;
  long real = nanoseconds(*end) - seconds * BILLION;
  if (is_frozen) real += nanoseconds(real_time(CLOCK_REALTIME));
  if (real < 1) real = 1;
  *end = (struct timespec){real / BILLION, real % BILLION};
  pass_copy(task, index, times, size);
}

static bool is_of_this_run(struct timespec time) {
  if (time.tv_sec <= 0 || time.tv_sec > real_time(CLOCK_REALTIME).tv_sec + 1) return false;
  return nanoseconds(time) >= written_since;
}

bool has_moved_time(const struct stat *info) {
  return is_moved && (is_of_this_run(info->st_ctim) || is_of_this_run(info->st_mtim) ||
                      is_of_this_run(info->st_atim));
}

/* Runs when a call of the stat family returns. */
void move_file_times(struct task *task) {
  bool is_statx = task->call == SYS_statx;
  uint64_t address = is_statx ? task->arguments[4] + STATX_TIMES
                              : task->arguments[1 + task->at] + offsetof(struct stat, st_atim);
  struct timespec times[4];
  size_t count = is_statx ? 4 : 3;
  if (task->result != 0 || !peek(task, address, times, count * sizeof *times)) return;
  for (size_t at = 0; at < count; at++) {
    if (is_of_this_run(times[at])) times[at] = moved(task, times[at]);
  }
  poke(task, address, times, count * sizeof *times);
}
