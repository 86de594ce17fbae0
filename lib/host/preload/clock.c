/*
 * Moves the wall clock. LINKPROOF_CLOCK is "=N" to stop it at second N, or "+N" to set it N seconds
 * ahead. These functions neither allocate nor call dlsym, since allocators call them on start.
 */
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t id, struct timespec *now) {
  if (syscall(SYS_clock_gettime, id, now) != 0) return -1;
  const char *clock = getenv("LINKPROOF_CLOCK");
  if (!clock || (id != CLOCK_REALTIME && id != CLOCK_REALTIME_COARSE)) return 0;
  if (*clock == '=') now->tv_sec = now->tv_nsec = 0;
  now->tv_sec += atoll(clock + 1);
  return 0;
}

time_t time(time_t *result) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  if (result) *result = now.tv_sec;
  return now.tv_sec;
}

int gettimeofday(struct timeval *restrict result, void *restrict zone) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  /* glibc declares `result` as never null, but the system call that this replaces accepts null. */
  struct timeval *volatile nullable = result;
  if (nullable) *result = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
  if (zone) memset(zone, 0, sizeof(struct timezone));
  return 0;
}
