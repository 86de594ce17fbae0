/** The machines, compilers, linkers and flags that programs are built with. */
import type { Random } from "../../lib/random.ts";

export interface Machine {
  /** Of the names of the GNU tools. */
  prefix: string;
  /** The command that runs a program. */
  emulator: string[];
  flags: string[];
  /** C statements that make the Linux system call `n` with `a`, `b` and `c`. */
  systemCall: string;
  write: number;
  exit: number;
  /** Instructions on the register that holds a function's result. */
  code: { set(value: number): string; doubleAndAdd(value: number): string; leave: string };
}

function callThrough(instruction: string, registers: string): string {
  const [n, a, b, c] = registers.split(" ");
  return `register long rn __asm__("${n}") = n, ra __asm__("${a}") = a, rb __asm__("${b}") = b,
    rc __asm__("${c}") = c;
  __asm__ volatile("${instruction}" : "+r"(ra) : "r"(rn), "r"(rb), "r"(rc) : "memory");`;
}

const X86_CODE: Machine["code"] = {
  set: (value) => `mov $${value}, %eax`,
  doubleAndAdd: (value) => `add %eax, %eax; add $${value}, %eax`,
  leave: "ret",
};

const MACHINES = {
  "x86-64": {
    prefix: "",
    emulator: [],
    flags: [],
    systemCall:
      `__asm__ volatile("syscall" : "+a"(n) : "D"(a), "S"(b), "d"(c) : "rcx", "r11", "memory");`,
    write: 1,
    exit: 60,
    code: X86_CODE,
  },
  i386: {
    prefix: "i686-linux-gnu-",
    emulator: [
      "qemu-i386",
      "-L",
      "/usr/i686-linux-gnu",
      "-E",
      "LD_LIBRARY_PATH=/usr/i686-linux-gnu/lib",
    ],
    flags: [],
    systemCall: `__asm__ volatile("int $0x80" : "+a"(n) : "b"(a), "c"(b), "d"(c) : "memory");`,
    write: 4,
    exit: 1,
    code: X86_CODE,
  },
  aarch64: {
    prefix: "aarch64-linux-gnu-",
    emulator: ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
    flags: [],
    systemCall: callThrough("svc 0", "x8 x0 x1 x2"),
    write: 64,
    exit: 93,
    code: {
      set: (value) => `mov w0, #${value}`,
      doubleAndAdd: (value) => `add w0, w0, w0; add w0, w0, #${value}`,
      leave: "ret",
    },
  },
  riscv64: {
    prefix: "riscv64-linux-gnu-",
    emulator: ["qemu-riscv64", "-L", "/usr/riscv64-linux-gnu"],
    flags: ["-msmall-data-limit=0"],
    systemCall: callThrough("ecall", "a7 a0 a1 a2"),
    write: 64,
    exit: 93,
    code: {
      set: (value) => `li a0, ${value}`,
      doubleAndAdd: (value) => `add a0, a0, a0; addi a0, a0, ${value}`,
      leave: "ret",
    },
  },
  arm: {
    prefix: "arm-none-eabi-",
    emulator: ["qemu-arm"],
    flags: ["-march=armv7-a", "-marm"],
    systemCall: callThrough("svc 0", "r7 r0 r1 r2"),
    write: 4,
    exit: 1,
    code: {
      set: (value) => `mov r0, #${value}`,
      doubleAndAdd: (value) => `add r0, r0, r0; add r0, r0, #${value}`,
      leave: "bx lr",
    },
  },
} satisfies Record<string, Machine>;

export type Linker = "bfd" | "gold" | "lld" | "mold";

export interface Toolchain {
  machineName: keyof typeof MACHINES;
  machine: Machine;
  compiler: string;
  linker: Linker;
  /** Whether the program has no C library, and is linked by the linker itself. */
  isBare: boolean;
  compileFlags: string[];
  /** For the compiler driver when it links. */
  driverFlags: string[];
  linkFlags: string[];
}

/** What a program asks of its toolchain. */
export interface Needs {
  isBare: boolean;
  linkers?: readonly Linker[];
  isCxx?: boolean;
  isNative?: boolean;
  /** Whether it must be linked for one address. */
  isFixed?: boolean;
}

/** Picks a toolchain. What is installed plays no part, so a seed means the same everywhere. */
export function pickToolchain(random: Random, needs: Needs): Toolchain {
  const { isBare, isCxx, linkers = ["bfd", "gold", "lld", "mold"] } = needs;
  const sometimes = (odds: number, ...flags: string[]) => random.below(odds) === 0 ? flags : [];
  const others: Toolchain["machineName"][] = isCxx
    ? ["aarch64"]
    : ["i386", "aarch64", "riscv64", ...isBare ? ["arm", "arm"] as const : []];
  const isCross = !needs.isNative && linkers.includes("bfd") && random.below(4) === 0;
  const machineName = isCross ? random.pick(others) : "x86-64";
  const machine: Machine = MACHINES[machineName];
  const linker = random.pick(
    linkers.filter((name) =>
      !isCross || name === "bfd" || (name === "lld" && isBare && machineName !== "riscv64")
    ),
  );
  const c = isCross ? `${machine.prefix}gcc` : random.pick(["gcc", "gcc", "clang", "clang-19"]);
  const isFixed = isBare || needs.isFixed || random.below(4) === 0;
  return {
    machineName,
    machine,
    compiler: isCxx ? c.replace("gcc", "g++").replace("clang", "clang++") : c,
    linker,
    isBare,
    compileFlags: [
      ...machine.flags,
      random.pick(["-O0", "-O1", "-O2", "-O2", "-Os"]),
      isFixed ? "-fno-pic" : random.pick(["-fPIE", "-fPIE", "-fPIC"]),
      ...isBare ? ["-ffreestanding", "-fno-stack-protector", "-fomit-frame-pointer"] : [],
      ...sometimes(4, "-g"),
      ...sometimes(3, "-ffunction-sections", "-fdata-sections"),
      ...sometimes(6, "-fno-asynchronous-unwind-tables"),
      ...isCross || isBare ? [] : [...sometimes(8, "-fno-plt"), ...sometimes(8, "-fcf-protection")],
    ],
    driverFlags: [isFixed ? "-no-pie" : "-pie", `-fuse-ld=${linker}`],
    linkFlags: [
      ...sometimes(4, "--gc-sections"),
      ...sometimes(8, "-s"),
      ...isBare ? [] : [...sometimes(6, "-z", "now"), ...sometimes(10, "--export-dynamic")],
      // Nothing sets the global pointer of a bare RISC-V program.
      ...isBare && machineName === "riscv64" ? ["--no-relax"] : [],
    ],
  };
}

/** The source of `put`, which prints a number, and of the entry that calls `run`. */
export function runtimeSource({ isBare, machine }: Toolchain): string {
  if (!isBare) {
    return `int printf(const char *, ...);
void put(long value) { printf("%lx\\n", value); }
int main(void) { run(); return 0; }`;
  }
  return `static void call(long n, long a, long b, long c) {
  ${machine.systemCall}
}
void put(long value) {
  char text[9];
  for (int i = 0; i < 8; i++) text[i] = "0123456789abcdef"[value >> (28 - 4 * i) & 15];
  text[8] = 10;
  call(${machine.write}, 1, (long)text, 9);
}
${machine.prefix ? "" : "__attribute__((force_align_arg_pointer)) "}void _start(void) {
  run();
  call(${machine.exit}, 0, 0, 0);
}`;
}
