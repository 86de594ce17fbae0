/*
 * While LINKPROOF_KEEP is set, object files in TMPDIR are not removed. The temporary objects that a
 * compiler driver hands to the linker can then be read after the link.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int is_kept(const char *path) {
  const char *folder = getenv("TMPDIR"), *suffix = strrchr(path, '.');
  return getenv("LINKPROOF_KEEP") && folder && !strncmp(path, folder, strlen(folder)) && suffix &&
         (!strcmp(suffix, ".o") || !strcmp(suffix, ".obj"));
}

int unlink(const char *path) { return is_kept(path) ? 0 : unlinkat(AT_FDCWD, path, 0); }

int remove(const char *path) {
  return unlink(path) == 0 ? 0 : errno == EISDIR || errno == EPERM ? rmdir(path) : -1;
}
