/*
 * Changes the arguments and variables of a starting program. A rewrite is the option "program" and
 * the options up to the next one: first each "having", then the edits in the order of their effect.
 */
#include "tracer.h"

#include <ftw.h>

void add_word(struct words *words, struct word word) {
  if (words->count % 64 == 0) words->items = allocate(words->items, (words->count + 64) * sizeof word);
  words->items[words->count++] = word;
}

static bool is_named(char **pair, const char *name) { return *pair && !strcmp(*pair, name); }

static bool has_argument(const struct words *argv, const char *text) {
  for (size_t at = 1; at < argv->count; at++) {
    if (!strcmp(argv->items[at].text, text)) return true;
  }
  return false;
}

/* Adds the values of the "word" options that follow `edit`. */
static void add_operands(struct words *words, char **edit) {
  for (edit += 2; is_named(edit, "word"); edit += 2) add_word(words, (struct word){edit[1], 0});
}

static void edit_arguments(struct words *argv, char **edit) {
  struct words edited = {0};
  add_word(&edited, argv->items[0]);
  if (is_named(edit, "prepend") || is_named(edit, "arguments")) add_operands(&edited, edit);
  for (size_t at = 1; at < argv->count && !is_named(edit, "arguments"); at++) {
    if (is_named(edit, "replace") && !strcmp(argv->items[at].text, edit[1])) add_operands(&edited, edit);
    else add_word(&edited, argv->items[at]);
  }
  if (is_named(edit, "append")) add_operands(&edited, edit);
  free(argv->items);
  *argv = edited;
}

/* `setting` is NAME=VALUE, or NAME to remove the variable. */
static void edit_environment(struct words *environment, const char *setting) {
  size_t length = strcspn(setting, "="), kept = 0;
  for (size_t at = 0; at < environment->count; at++) {
    const char *text = environment->items[at].text;
    if (!strncmp(text, setting, length) && text[length] == '=') continue;
    environment->items[kept++] = environment->items[at];
  }
  environment->count = kept;
  if (setting[length]) add_word(environment, (struct word){setting, 0});
}

static struct timespec touch_times[2];

static int touch_entry(const char *path, const struct stat *info, int type, struct FTW *place) {
  (void)info, (void)type, (void)place;
  utimensat(AT_FDCWD, path, touch_times, AT_SYMLINK_NOFOLLOW);
  return 0;
}

/* Sets the times of the paths that follow `edit`. Nothing outside the staged copy is touched. */
static void touch_paths(pid_t process, char **edit) {
  touch_times[0] = touch_times[1] = (struct timespec){.tv_sec = atoll(edit[1])};
  char *staged = realpath(option("staged"), NULL);
  size_t length = staged ? strlen(staged) : 0;
  for (edit += 2; staged && is_named(edit, "word"); edit += 2) {
    char route[PATH_SIZE];
    if (edit[1][0] == '/') snprintf(route, sizeof route, "%s", edit[1]);
    else snprintf(route, sizeof route, "/proc/%d/cwd/%s", process, edit[1]);
    char *path = realpath(route, NULL);
    if (path && !strncmp(path, staged, length) && (path[length] == '/' || !path[length])) {
      nftw(path, touch_entry, 16, FTW_PHYS | FTW_MOUNT | FTW_DEPTH);
    }
    free(path);
  }
  free(staged);
}

/* Applies each rewrite that matches, and tells whether any did. */
bool rewrite(pid_t process, struct words *argv, struct words *environment) {
  if (argv->count == 0) return false;
  const char *slash = strrchr(argv->items[0].text, '/');
  const char *name = slash ? slash + 1 : argv->items[0].text;
  bool changed = false;
  for (char **start = options; *start; start += 2) {
    if (!is_named(start, "program") || strcmp(start[1], name) != 0) continue;
    char **edit = start + 2;
    while (is_named(edit, "having") && has_argument(argv, edit[1])) edit += 2;
    if (is_named(edit, "having")) continue;
    changed = true;
    for (; *edit && !is_named(edit, "program"); edit += 2) {
      if (is_named(edit, "variable")) edit_environment(environment, edit[1]);
      else if (is_named(edit, "touch")) touch_paths(process, edit);
      else if (!is_named(edit, "word")) edit_arguments(argv, edit);
    }
  }
  return changed;
}
