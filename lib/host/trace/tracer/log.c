/*
 * Writes three files into the folder of the option "folder". "events" is a list of doubles: for each
 * event its kind, the number of its fields, and the fields. A field refers to a text by its index in
 * "strings", where each ends with NUL, and to bytes of the build by their offset in "contents".
 */
#include "tracer.h"
#include <sys/sendfile.h>

#define MIB (1L << 20)
#define MAX_LOG (512 * MIB)
#define MAX_FILE (256 * MIB)
#define MAX_FILES (2048 * MIB)
#define MAX_STREAMS (512 * MIB)

static FILE *event_file, *string_file;
static int content_file;
static long log_size, file_bytes, stream_bytes;
static struct table string_ids;
static char **strings;

static int create_log(const char *name) {
  char path[PATH_SIZE];
  snprintf(path, sizeof path, "%s/%s", option("folder"), name);
  int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (file < 0 || fchmod(file, 0600) != 0) fail("create the trace");
  return file;
}

void open_log(void) {
  event_file = fdopen(create_log("events"), "w");
  string_file = fdopen(create_log("strings"), "w");
  content_file = create_log("contents");
}

static void append(FILE *file, const void *data, size_t size) {
  if (fwrite(data, 1, size, file) != size) fail("write the trace");
  log_size += size;
}

void close_log(void) {
  if (fclose(event_file) != 0 || fclose(string_file) != 0) fail("write the trace");
}

long string_id(const char *text) {
  size_t size = strlen(text) + 1, count = string_ids.count;
  long *id = look_up(&string_ids, text, size, sizeof *id);
  if (string_ids.count == count) return *id;
  if ((count & (count - 1)) == 0) strings = allocate(strings, (2 * count + 1) * sizeof *strings);
  strings[count] = memcpy(allocate(NULL, size), text, size);
  append(string_file, text, size);
  return *id = count;
}

const char *string_of(long id) { return strings[id]; }

void log_fields(enum event event, const double *fields, size_t count) {
  if (!records && event != GAP && event != GAVE_UP) return;
  append(event_file, (double[]){event, count}, 2 * sizeof *fields);
  append(event_file, fields, count * sizeof *fields);
  if (!records || log_size < MAX_LOG) return;
  records = false;
  log_gap(NULL, "the trace ends early, at 512 MiB of events");
}

void log_query(struct task *task, enum query query) {
  if (!(task->asked & 1u << query)) LOG(ASKED, task->process, query);
  task->asked |= 1u << query;
}

/* Records, once, that something was not reached. With a `task`, its program's name comes first. */
void log_gap(struct task *task, const char *reason) {
  char text[PATH_SIZE];
  snprintf(text, sizeof text, "%s%s%s", task ? program_name(task) : "", task ? " " : "", reason);
  size_t known = string_ids.count;
  long id = string_id(text);
  if (string_ids.count > known) LOG(GAP, id, task != NULL);
}

/* Copies a file to "contents". Returns its offset, or -1, and corrects `size` if it has shrunk. */
long keep_file(const char *path, off_t *size) {
  if (*size > MAX_FILE || file_bytes + *size > MAX_FILES) {
    log_gap(NULL, "files over 256 MiB, or past 2 GiB in all, were not kept");
    return -1;
  }
  long offset = file_bytes + stream_bytes;
  if (*size == 0) return offset;
  int file = open(path, O_RDONLY | O_NOATIME | O_NONBLOCK);
  if (file < 0) file = open(path, O_RDONLY | O_NONBLOCK);
  if (file < 0) return -1;
  off_t done = 0;
  ssize_t count = 0;
  while (done < *size && (count = sendfile(content_file, file, NULL, *size - done)) != 0) {
    if (count > 0) done += count;
    else if (errno == ENOSPC || errno == EDQUOT) fail("write the trace");
    else if (errno != EINTR) break;
  }
  close(file);
  file_bytes += done;
  if (count < 0) return -1;
  *size = done;
  return offset;
}

/* Copies memory of a tracee to "contents". Returns its offset, or -1. */
long keep_memory(struct task *task, uint64_t address, size_t size) {
  if (stream_bytes + (long)size > MAX_STREAMS) {
    log_gap(NULL, "standard output past 512 MiB in all was not kept");
    return -1;
  }
  long offset = file_bytes + stream_bytes;
  static char buffer[1 << 16];
  for (size_t done = 0; done < size;) {
    size_t part = size - done < sizeof buffer ? size - done : sizeof buffer;
    if (!peek(task, address + done, buffer, part)) return -1;
    ssize_t count = write(content_file, buffer, part);
    if (count < 0) fail("write the trace");
    done += count;
    stream_bytes += count;
  }
  return offset;
}
