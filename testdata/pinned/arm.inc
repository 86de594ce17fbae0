/* The instructions of ARM, with the second unit in Thumb, for the macros of elf.inc. */
.set WORD, 4
.set ARM_UNWIND, 1
.syntax unified
.arch armv7-a
.if UNIT == 2
  .thumb
.endif
.macro literal value
  ldr r0, 1f; b 2f; .balign 4, 0
  1: .word \value
  2:
.endm
.macro use_constant n
  movw r0, \n
.endm
.macro use_call s
  bl \s
.endm
.macro use_address s
  literal \s-.
.endm
.macro use_got s
  literal \s(GOT_PREL)
.endm
.macro use_absolute s
  movw r0, :lower16:\s; movt r0, :upper16:\s
.endm
.macro use_local_exec s
  literal \s(tpoff)
.endm
.macro use_initial_exec s
  literal \s(gottpoff)
.endm
.macro use_general_dynamic s
  literal \s(tlsgd); bl __tls_get_addr
.endm
.macro return
  bx lr
.endm
