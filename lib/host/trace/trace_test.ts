/** What the trace says of processes, files and pipes. */
import { assert, assertEquals } from "@std/assert";
import { PROGRAM } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { names, printed, viewOf, withTracer } from "../../../testdata/trace_support.ts";
import { sha256 } from "../../binary/digest.ts";

const staged = (versions) => names(versions.filter(({ path }) => path.includes("/lp-test-")));

toolTest("a stamp leads through a pipe, a header and gcc's temporaries", ["make", "gcc"], (w) => {
  w.write({
    ...PROGRAM,
    "stamp.sh": 'echo "#define SYSTEM \\"$(uname -s)\\""\n',
    Makefile: `WORD := $(shell basename /a/word)
app: version.h\n\tgcc -include version.h -o app main.c helper.c
version.h:\n\tsh stamp.sh > version.h\n`,
  });
  return withTracer(w, async (run) => {
    const { trace, process, file, text } = viewOf(await run("umask 027; MARK=1 make"));
    assertEquals(trace.gaps, []);
    const [script, ...others] = file("version.h").writers;
    assertEquals([script.argv, others], [["sh", "stamp.sh"], []]);
    assertEquals([script.umask, script.environment.MARK, script.status], [0o27, "1", 0]);
    assertEquals(script.stdout, { kind: "file", path: file("version.h").path, append: false });
    assertEquals(text(file("version.h").content), '#define SYSTEM "Linux"\n');
    assertEquals(file("version.h").mode, 0o640);
    assertEquals(script.pipesRead.map(({ writers }) => names(writers)), [["uname"]]);
    assertEquals(text(process("uname").printed), "Linux\n");
    assert(process("uname").asked.includes("uname"));
    assertEquals(process("make").pipesRead.map(({ content }) => text(content)), ["word\n"]);

    assertEquals(names(file("app").writers), ["ld"]);
    const object = process("ld").reads.find(({ writers }) => writers.length > 0);
    const assembly = object.writers[0].reads.find(({ path }) => path.endsWith(".s"));
    assertEquals([names(object.writers), names(assembly.writers)], [["as"], ["cc1"]]);
    assert(text(assembly.content).includes("main:"));
    assert(assembly.writers[0].reads.includes(file("version.h")));
    assertEquals(names([...trace.files.values()]).sort(), ["app", "version.h"]);
    assert(process("gcc").started < process("ld").started);
    assert(process("ld").ended < process("gcc").ended);
  });
});

toolTest("redirections count for the programs that use them", ["gcc", "tar", "gzip"], (w) => {
  w.write({ "in/a": "b\na\n" });
  return withTracer(w, async (run) => {
    const trial = await run(`tar cf - in | gzip -n > in.tgz; tar cf plain.tar in
      sort < in/a > sorted; cat sorted > copy; grep x in/a > empty
      echo 1 > log; basename 2 >> log; echo text | sh -c 'read line; echo $line' > line
      date -r sorted >/dev/null; sh -c 'exit 3'; sh -c 'kill -9 $$'; true`);
    const { trace, process, file, text } = viewOf(trial);
    const [pipe] = process("gzip").pipesRead;
    assertEquals([names(pipe.writers), names(pipe.readers)], [["tar"], ["gzip"]]);
    assertEquals(pipe.content, file("plain.tar").content);
    assertEquals(names(process("tar").listed.map((path) => ({ path }))), ["in"]);
    const writers = ["in.tgz", "sorted", "copy", "empty", "log"].map((n) => names(file(n).writers));
    assertEquals(writers, [["gzip"], ["sort"], ["cat"], ["grep"], ["sh", "basename"]]);
    assertEquals([staged(process("sort").reads), staged(trace.processes[0].reads)], [["a"], []]);
    assertEquals(text(file("log").content), "1\n2\n");
    assertEquals(file("line").writers[0].pipesRead.map(({ content }) => text(content)), ["text\n"]);
    assertEquals(process("date").examined, [file("sorted")]);
    assertEquals(trace.processes.slice(-2).map(({ status }) => status), [3, 137]);
    for (const { path, content } of trace.files.values()) {
      assertEquals(content.sha256, sha256(Deno.readFileSync(path)), path);
    }
  });
});

toolTest("versions outlast overwriting, renaming and removal", ["gcc"], (w) => {
  w.write({ source: "old\n" });
  return withTracer(w, async (run) => {
    const { trace, process, file, text } = viewOf(
      await run(`echo 1 > f; head f; echo 2 > f; tail f; rm f; echo 3 > g; wc g
        sed -i s/old/new/ source; mkdir d; cd d; cp ../source x; cd ..; mv d e; ln e/x hard
        ln -s hard soft; nl soft; chmod 700 g`),
    );
    const read = (name) => process(name).reads.filter(({ content }) => content);
    const texts = ["head", "tail", "wc", "sed", "nl"].map((name) => text(read(name)[0].content));
    assertEquals(texts, ["1\n", "2\n", "3\n", "old\n", "new\n"]);
    assertEquals(names(file("source").writers), ["sed"]);
    const chain = [file("hard"), file("hard").base, file("hard").base.base];
    assertEquals(chain.flatMap(({ writers }) => names(writers)), ["ln", "mv", "cp"]);
    assertEquals(read("nl"), [file("hard")]);
    assert(process("cp").directory.endsWith("/d"));
    assertEquals([file("soft").target, file("f"), file("d/x")], ["hard", undefined, undefined]);
    assertEquals([file("g").mode, file("g").base], [0o700, read("wc")[0]]);
    assertEquals(trace.files.size, 5);
  });
});

const UNUSUAL = `#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
extern char **environ;
static void *replace(void *unused) {
  unsigned long how[3] = {O_WRONLY | O_CREAT, 0644, 0};
  write(syscall(437, AT_FDCWD, "by-openat2", how, sizeof how), "2", 1);
  char *argv[] = {"echo", "from a thread", NULL};
  syscall(SYS_execveat, open("/bin/echo", O_PATH), "", argv, environ, AT_EMPTY_PATH);
  return unused;
}
int main(void) {
  if (syscall(425, 1, (char[120]){0}) != -1 || errno != ENOSYS) return 1;
  int unnamed = open(".", O_TMPFILE | O_RDWR, 0644);
  if (vfork() == 0) dup2(unnamed, 1), execlp("basename", "basename", "child", NULL);
  wait(NULL);
  char name[32];
  sprintf(name, "/proc/self/fd/%d", unnamed);
  linkat(AT_FDCWD, name, AT_FDCWD, "named", AT_SYMLINK_FOLLOW);
  pthread_t thread;
  pthread_create(&thread, NULL, replace, NULL);
  for (;;) pause();
}`;

toolTest("threads, vfork, execveat, openat2, unnamed files and io_uring", ["gcc"], (w) => {
  w.write({ "unusual.c": UNUSUAL });
  w.sh("gcc -w -static -pthread -o unusual unusual.c");
  return withTracer(w, async (run) => {
    const { process, file, text } = viewOf(await run("./unusual"));
    assertEquals(names(process("unusual").children), ["basename", "echo"]);
    assertEquals([process("unusual").status, text(process("echo").printed)], [
      0,
      "from a thread\n",
    ]);
    assertEquals(names(file("by-openat2").writers), ["unusual"]);
    assertEquals(text(file("named").content), "child\n");
    assertEquals(process("unusual").pipesRead.map(({ writers }) => names(writers)), [["basename"]]);
  });
});

toolTest(
  "a rewrite changes the programs that match, and no others",
  ["gcc"],
  (w) =>
    withTracer(w, async (run) => {
      const many = Array.from({ length: 2000 }, (_, at) => `w${at}`);
      const rewrites = [
        { program: "echo", having: ["a", "b"], replace: { a: ["x", "y"] }, prepend: ["<"] },
        { program: "echo", having: ["x"], append: [">", "--"] },
        { program: "basename", arguments: [`${w.directory}/other`] },
        { program: "printenv", environment: { KEPT: "new", GONE: null } },
        { program: "expr", append: ["+", "1"], environment: { ADDED: "1" } },
      ];
      const trial = await run(
        `/bin/echo a b; /bin/echo a; basename one; KEPT=old GONE=1 printenv KEPT GONE
      /bin/echo x ${many.join(" ")} | wc -w; expr 1`,
        { rewrites, clock: { offset: 1 } },
      );
      assertEquals(printed(trial).split("\n"), ["< x y b > --", "a", "other", "new", "2003", "2"]);
      const { process } = viewOf(trial);
      assertEquals([process("expr").rewritten, process("wc").rewritten], [true, false]);
      assertEquals(process("expr").environment.ADDED, "1");
      assert(process("basename").argv[1].startsWith(trial.stage.top));
    }),
);
