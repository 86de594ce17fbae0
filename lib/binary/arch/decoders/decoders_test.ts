import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../../../testdata/support.ts";
import { ByteView } from "../../bytes.ts";
import { EM } from "../../elf/constants.ts";
import { processorOf } from "./mod.ts";

const MEMBERS = "(^|-)(memmove|strcmp|strtod_l|s_frexpl|msort|pthread_mutex_lock)[.-]";

const X86_REGISTERS = ["a", "c", "d", "b", "sp", "bp", "si", "di"];
const RISCV_REGISTERS = ("zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 " +
  "s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6").split(" ");

// Each of these reads llvm-objdump's text: whether the instruction stores, whether it uses memory
// at all, the general register that it writes, and its displacement. Undefined is "not checked".
function x86(name, [first = "", ...rest]) {
  if (
    /^(nop|prefetch|lea|push|pop|call|j|rep|lock|xchg|cmpxchg|xadd|(mov|sto|lod|sca|cmp)s[bwdq]?$)/
      .test(name)
  ) {
    return {};
  }
  const onlyReads =
    /^(cmp|test|bt|i?div|mul|out|v?ldmxcsr|[fx]+rstor.*|f(?!i?st|n?st|bstp|xsave|nsave).*)$/
      .test(name) || (name === "imul" && rest.length === 0);
  const [, letters, number] =
    /^(?:[er]?([abcd](?=[xlh])|[sb]p|[sd]i)[xlh]?|r(\d+)[dwb]?)$/.exec(first) ?? [];
  const register = number ? Number(number) : letters && X86_REGISTERS.indexOf(letters);
  return {
    stores: first.includes("[") && !onlyReads,
    usesMemory: [first, ...rest].join().includes("["),
    writes: onlyReads ? undefined : register,
  };
}

function arm(name, operands) {
  if (/^(pld|prf|f(ld|st)m|v?push|v?pop|tb[bh]|dc|swp|cas|ld(add|clr|set|eor))/.test(name)) {
    return {};
  }
  const [, register] = /^[rwx](\d+)$/.exec(operands[0]) ?? [];
  const onlyReads = /^(v?st|cm[pn]|ccm|tst|teq|cbn?z|tbn?z|bl?[xr]|ret|v?ldm|mcr)/.test(name);
  const [, displacement] = /\[\w+, #(-?\w+)\]$/.exec(operands.join(", ")) ?? [];
  return {
    stores: /^v?st/.test(name),
    usesMemory: /^v?(ld|st)/.test(name),
    writes: register && !onlyReads ? Number(register) : undefined,
    displacement: displacement && Math.abs(displacement.replace("-", "")),
  };
}

function riscv(name, operands) {
  const stores = /^(f?s[bhwd]$|sc\.|amo)/.test(name);
  const register = RISCV_REGISTERS.indexOf(operands[0]);
  const [, displacement] = /^-?(\w+)\(/.exec(operands[1]) ?? [];
  return {
    stores,
    usesMemory: stores || /^(f?l[bhwd]u?$|lr\.)/.test(name),
    writes: register > 0 && !/^(s[bhwd]$|b|j|fs(rm|flags|csr))/.test(name) ? register : undefined,
    displacement: displacement && name[0] !== "j" ? Number(displacement) : undefined,
  };
}

function isWrong(instruction, size, { stores, usesMemory, writes, displacement }) {
  if (instruction?.size !== size) return true;
  if (instruction.isPadding) return false;
  const accesses = instruction.steps.filter((step) => step.address);
  return (stores !== undefined && stores !== accesses.some(({ kind }) => kind === "store")) ||
    (usesMemory !== undefined && usesMemory !== accesses.length > 0) ||
    (writes !== undefined && !instruction.steps.flatMap(({ to }) => to).includes(writes)) ||
    (displacement !== undefined &&
      !accesses.some(({ address }) => Math.abs(address.constant ?? 0) === displacement));
}

const INTEL = "--x86-asm-syntax=intel";
for (
  const [compiler, machine, wordSize, options, expected] of [
    ["gcc", EM.X86_64, 8, INTEL, x86],
    ["i686-linux-gnu-gcc", EM.I386, 4, INTEL, x86],
    ["aarch64-linux-gnu-gcc", EM.AARCH64, 8, "", arm],
    ["arm-none-eabi-gcc -marm -march=armv5te+fp -mfloat-abi=hard", EM.ARM, 4, "", arm],
    ["arm-none-eabi-gcc -mthumb -march=armv7-a+simd -mfloat-abi=hard", EM.ARM, 4, "", arm],
    ["riscv64-linux-gnu-gcc", EM.RISCV, 8, "", riscv],
  ]
) {
  const needs = [compiler.split(" ")[0], "llvm-objdump"];
  toolTest(
    `the decoder agrees with llvm-objdump on the libraries of ${compiler}`,
    needs,
    (work) => {
      const listing = work.sh(
        `library=$(${compiler} ${
          machine === EM.ARM ? "-print-libgcc-file-name" : "-print-file-name=libc.a"
        })
      ar x "$library" $(ar t "$library" | grep -E "$MEMBERS")
      llvm-objdump -d ${options} *.o`,
        { MEMBERS: machine === EM.ARM ? "unwind|support|div|df3" : MEMBERS },
      );
      const lines = [
        ...listing.matchAll(/^ +[0-9a-f]+: ([0-9a-f ]+)\t+([a-z]\S*)\s*?([^\n<@;]*)/gm),
      ];
      assert(lines.length > 3000);
      const wrong = lines.filter(([, digits, name, operands]) => {
        const groups = digits.trim().split(" ");
        const bytes = Uint8Array.from(
          groups.flatMap((group) => [...Uint8Array.fromHex(group).reverse()]),
        );
        // llvm-objdump gives these prefixes a line of their own.
        if (/^(lock|data16|rex64|[cd]s|rep(ne)?)$/.test(name) && !operands.trim()) return false;
        const decode = processorOf(machine, wordSize)
          .decoder(new ByteView(bytes, true, name), compiler.includes("-mthumb"));
        const parts = operands.replace(/(#|\/\/) .*/, "").trim().split(", ");
        return isWrong(decode(0), bytes.length, expected(name, parts));
      });
      const byName = new Map(wrong.map(([line, , name]) => [name, line]));
      assertEquals([...byName.values()], []);
    },
  );
}
