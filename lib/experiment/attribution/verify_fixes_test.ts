/** Each printed command is pasted into a shell in two folders, and must give equal bytes. */
import { assert, assertEquals } from "@std/assert";
import { blamed, link, PROGRAM } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";

for (
  const [line, shown] of [
    ["gcc -g -o out main.c helper.c", '-ffile-prefix-map="$PWD"=.'],
    ["gcc -o out main.o {dir}/libhelper.so", "-l:libhelper.so"],
    ["gcc -o out main.o helper.o -Wl,-rpath={dir}/a:/usr/lib:{dir}", "$ORIGIN/a:/usr/lib:$ORIGIN'"],
    ["ld -r -b binary -o out {dir}/main.c", "-o out main.c"],
    ["ar rcT out {dir}/main.o", "out main.o"],
  ]
) {
  toolTest(`the fix for the directory in: ${line}`, ["gcc", "ld", "ar"], async (w) => {
    for (const [name, text] of Object.entries(PROGRAM)) w.write({ [`one/${name}`]: text });
    w.sh("cd one; gcc -fPIC -c *.c; gcc -shared -o libhelper.so helper.o; cp -a . ../other");
    const here = line.replaceAll("{dir}", w.path("one"));
    const result = await link(w, here, { folder: "one", vary: ["path"] });
    const { verified, command } = result.findings[0].fix;
    assertEquals([blamed(result), verified], [["path"], true]);
    assert(command.includes(shown), command);
    const there = command.replaceAll(w.path("one"), w.path("other"));
    w.sh(`(cd one; ${command}); (cd other; ${there}); cmp one/out other/out`);
  });
}
