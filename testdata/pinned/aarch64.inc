/* The instructions of AArch64, for the macros of elf.inc. */
.set WORD, 8
.macro use_constant n
  mov w0, \n
.endm
.macro use_call s
  bl \s
.endm
.macro use_address s
  adrp x0, \s; add x0, x0, :lo12:\s
.endm
.macro use_got s
  adrp x1, :got:\s; ldr x1, [x1, :got_lo12:\s]
.endm
.macro use_absolute s
  movz x0, :abs_g1:\s; movk x0, :abs_g0_nc:\s
.endm
.macro use_local_exec s
  add x0, x0, :tprel_hi12:\s, lsl 12; add x0, x0, :tprel_lo12_nc:\s
.endm
.macro use_initial_exec s
  adrp x0, :gottprel:\s; ldr x0, [x0, :gottprel_lo12:\s]
.endm
.macro use_general_dynamic s
  adrp x0, :tlsdesc:\s; ldr x1, [x0, :tlsdesc_lo12:\s]; add x0, x0, :tlsdesc_lo12:\s
  .tlsdesccall \s; blr x1
.endm
.macro return
  ret
.endm
