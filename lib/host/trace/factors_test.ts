/** The clock, the kernel's name and folder listings, as the tracer changes them. */
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { blamed, build, untouched } from "../../../testdata/experiment_support.ts";
import { toolTest, Workspace } from "../../../testdata/support.ts";
import { printed, withTracer } from "../../../testdata/trace_support.ts";

const YEAR = 365 * 86400;

/** Prints the time by three calls, after it has waited in three ways for a moment by that clock. */
const CLOCKS = `#include <errno.h>
#include <semaphore.h>
#include <stdio.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>
static struct timespec soon(void) {
  struct timespec end;
  clock_gettime(CLOCK_REALTIME, &end);
  if ((end.tv_nsec += 30000000) >= 1000000000) end.tv_sec++, end.tv_nsec -= 1000000000;
  return end;
}
static double steady(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}
int main(void) {
  double start = steady();
  sem_t never;
  sem_init(&never, 0, 0);
  struct timespec end = soon();
  if (sem_timedwait(&never, &end) == 0 || errno != ETIMEDOUT) return 1;
  end = soon();
  if (clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &end, NULL) != 0) return 2;
  int timer = timerfd_create(CLOCK_REALTIME, 0);
  timerfd_settime(timer, TFD_TIMER_ABSTIME, &(struct itimerspec){.it_value = soon()}, NULL);
  if (read(timer, &(long){0}, 8) != 8 || steady() - start < 0.09) return 3;
  struct timeval now;
  gettimeofday(&now, NULL);
  printf("%ld %ld %ld\\n", time(NULL), now.tv_sec, end.tv_sec);
}`;

toolTest("the clock moves for a static program, its waits and new files", ["gcc", "perl"], (w) => {
  w.write({ "clocks.c": CLOCKS });
  w.sh("gcc -static -pthread -o clocks clocks.c; touch -d @1000000000 clocks.c");
  return withTracer(w, async (run) => {
    const line = `./clocks; touch new; cp -p new copy; mkdir folder; stat -c %Y new copy folder
      date -r new +%s; perl -e 'open F, "new"; print((stat F)[9], "\n")'
      touch -d @1234567890 set; stat -c %Y set clocks.c`;
    for (const clock of [{ offset: YEAR }, { frozen: 1.5e9 }, { frozen: 3e9 }]) {
      const trial = await run(line, { clock });
      const times = printed(trial).split(/\s+/).map(Number);
      assertEquals(times.splice(8), [1234567890, 1e9]);
      const [from, to] = [trial.started - 1000, trial.ended + 1000]
        .map((real) => clock.frozen ?? real / 1000 + YEAR);
      assert(times.every((time) => time >= from && time <= to), `${times} ${from}`);
    }
  }, { timeoutSeconds: 60 });
});

toolTest("make and Ninja keep the order of files under a changed clock", ["make", "ninja"], (w) => {
  w.write({
    Makefile: "out: in\n\t@echo made; cp in out\n",
    "build.ninja": "rule r\n  command = cp in out2; echo made >> count\nbuild out2: r in\n",
  });
  return withTracer(w, async (run) => {
    const twice = "make -s; make -s; ninja >/dev/null; ninja >/dev/null";
    const line = `echo > in; ${twice}; sleep 0.05; echo > in; ${twice}; cat count`;
    for (const clock of [{ offset: YEAR }, { frozen: Math.ceil(Date.now() / 1000) }]) {
      assertEquals(printed(await run(line, { clock })), "made\nmade\nmade\nmade");
    }
  });
});

const LISTER = `#include <dirent.h>
#include <stdio.h>
int main(int argc, char **argv) {
  DIR *folder = opendir(argv[1]);
  readdir(folder);
  rewinddir(folder);
  for (struct dirent *entry; (entry = readdir(folder));) puts(entry->d_name);
}`;

toolTest("a static program lists a large folder in order, or in reverse", ["gcc"], (w) => {
  w.write({ "list.c": LISTER });
  w.sh("gcc -static -o list list.c");
  const sorted = [".", "..", ...Array.from({ length: 3000 }, (_, at) => String(at + 1))].sort();
  // The folder takes several calls to list, between which find removes entries.
  const line = "mkdir d; (cd d; touch $(seq 3000)); ./list d; find d -delete";
  return withTracer(w, async (run) => {
    const list = async (change) =>
      printed(await run(line, { trace: false, ...change })).split("\n");
    assertEquals(await list({ sortFolders: true }), sorted);
    assertEquals(await list({ reverseFolders: true }), sorted.toReversed());
  });
});

toolTest(
  "the kernel has another name in uname and in /proc",
  ["gcc"],
  (w) =>
    withTracer(w, async (run) => {
      const line =
        "uname -srv; cd /proc; cat /proc/sys/kernel/osrelease /proc/sys/kernel/version /proc/version";
      const lines = printed(await run(line, { kernel: { release: "9.9.9", version: "#9" } })).split(
        "\n",
      );
      assertEquals(lines.slice(0, 3), ["Linux 9.9.9 #9", "9.9.9", "#9"]);
      assertStringIncludes(lines[3], "Linux version 9.9.9 ");
    }),
);

const GENERATOR = `package main
import ("fmt"; "os"; "time")
func main() {
  folder, _ := os.Open("in")
  names, _ := folder.Readdirnames(0)
  os.WriteFile("listing", []byte(fmt.Sprintln(names)), 0o644)
  os.WriteFile("year", []byte(fmt.Sprintln(time.Now().Year())), 0o644)
}`;

toolTest("clock, readdir and kernel are blamed in a build that runs Go", ["go"], async (w) => {
  w.write({ "gen.go": GENERATOR, "in/a": "", "in/b": "" });
  w.sh("go build -o gen gen.go");
  const line = "sh -c './gen; uname -r | cut -d. -f1 > major'";
  const results = await build(w, line, ["listing", "major", "year"], {
    vary: ["rerun", "clock", "readdir", "kernel"],
  });
  assertEquals(results.map(blamed), [["readdir"], ["kernel"], ["clock"]]);
});

toolTest("a later date does not make Go empty the user's cache", ["go"], async (w) => {
  w.write({ "tree/gen.go": "package main\nfunc main() {}", "cache/00/entry-a": "" });
  const tree = new Workspace(w.path("tree"));
  await untouched(w, () =>
    withTracer(tree, async (run) => {
      printed(await run("go build gen.go", { clock: { offset: YEAR }, trace: false }));
    }, { environment: { GOCACHE: w.path("cache") } }));
});
