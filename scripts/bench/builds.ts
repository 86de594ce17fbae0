/** Whole builds of Debian's googletest sources, each against one plain build. */
import { measure, type Measurement, shell, type TimedCommand } from "./measure.ts";
import { costRow, linkproof, REPROTEST_VARIATIONS, type Row, time, type Workload } from "./rows.ts";

const PACKAGES = ["googletest", "cmake", "ninja-build", "g++"];
const ARTIFACTS = "build/lib/*.a";

/** CMake names sources by absolute paths, which `__FILE__` would put in the libraries. */
const CLEAN_FLAGS = "-ffile-prefix-map=$PWD=.";

function script(flags: string): string {
  return `cmake -B build -G Ninja -DCMAKE_CXX_FLAGS="${flags}" && ninja -C build -j1 gtest gmock`;
}

/** Times one build, and leaves the sources alone in `folder`. */
function plainBuild(folder: string, flags: string): Measurement {
  shell(folder, "cp -r /usr/src/googletest/. .");
  const plain = measure(folder, { argv: ["sh", "-c", script(flags)] }, 1);
  shell(folder, "rm -r build");
  return plain;
}

/** Times `job` between two plain builds, since a shared machine's speed drifts over minutes. */
function besidePlainBuild(
  folder: string,
  flags: string,
  job: TimedCommand,
): [job: Measurement, plain: Measurement] {
  const before = plainBuild(folder, flags);
  const measured = measure(folder, job, 1);
  const seconds = (before.seconds + plainBuild(folder, flags).seconds) / 2;
  return [measured, { ...before, seconds }];
}

function verifyRow(folder: string, work: string, flags: string, status: number, goal: number): Row {
  const options = ["--build", "--artifact", ARTIFACTS, "--report-dir", "../reports"];
  const job = linkproof(["verify", ...options, "--", "sh", "-c", script(flags)], status);
  const [ours, plain] = besidePlainBuild(folder, flags, job);
  return costRow(work, time(ours), `one build ${time(plain)}`, ours.seconds / plain.seconds, goal);
}

function verifyBuilds(folder: string): Row[] {
  return [
    verifyRow(folder, "`verify --build`, googletest, a pass", CLEAN_FLAGS, 0, 4),
    verifyRow(folder, "the same with `-g`, a diagnosis", "-g", 1, 8),
  ];
}

function reprotestBuild(folder: string): Row[] {
  const options = ["--auto-build", "--no-diffoscope", REPROTEST_VARIATIONS];
  const argv = ["reprotest", ...options, "-c", script("-g"), ".", ARTIFACTS];
  const [peer, plain] = besidePlainBuild(folder, "-g", { argv, status: 1 });
  return [{
    work: "`reprotest --auto-build`, googletest with `-g`",
    ours: "",
    peer: `reprotest ${time(peer)}, one build ${time(plain)}`,
    ratio: `${(peer.seconds / plain.seconds).toFixed(1)} times`,
    goal: "",
    isReached: true,
  }];
}

export const BUILD_WORKLOADS: readonly Workload[] = [
  { name: "build", packages: PACKAGES, run: verifyBuilds },
  {
    name: "reprotest-build",
    packages: [...PACKAGES, "reprotest", "faketime"],
    run: reprotestBuild,
  },
];
