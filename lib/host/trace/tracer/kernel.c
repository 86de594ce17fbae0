/* Gives the kernel the options "release" and "version", in uname and in the files of /proc. */
#include "tracer.h"
#include <sys/utsname.h>

static const char *const KERNEL_FILES[] = {
    "/proc/sys/kernel/osrelease", "/proc/sys/kernel/version", "/proc/version"};

static char *stand_in(size_t index, char path[PATH_SIZE]) {
  snprintf(path, PATH_SIZE, "%s/%zu", option("folder"), index);
  return path;
}

void start_kernel(void) {
  const char *release = option("release"), *version = option("version");
  for (size_t index = 0; release && index < COUNT(KERNEL_FILES); index++) {
    char path[PATH_SIZE];
    FILE *file = fopen(stand_in(index, path), "w");
    if (!file) fail("create the trace");
    if (index < 2) fprintf(file, "%s\n", index == 0 ? release : version);
    else fprintf(file, "Linux version %s (builder@localhost) (cc) %s\n", release, version);
    if (fclose(file) != 0) fail("write the trace");
  }
}

void redirect_kernel_file(struct task *task, const char *name) {
  for (size_t index = 0; index < COUNT(KERNEL_FILES); index++) {
    if (strcmp(name, KERNEL_FILES[index]) != 0 || !option("release")) continue;
    char path[PATH_SIZE];
    stand_in(index, path);
    pass_copy(task, task->at, path, strlen(path) + 1);
  }
}

static void after_uname(struct task *task) {
  struct utsname names;
  if (task->result != 0 || !peek(task, task->arguments[0], &names, sizeof names)) return;
  strncpy(names.release, option("release"), sizeof names.release - 1);
  strncpy(names.version, option("version"), sizeof names.version - 1);
  poke(task, task->arguments[0], &names, sizeof names);
}

void on_uname(struct task *task) {
  log_query(task, UNAME);
  if (option("release")) task->on_return = after_uname;
}
