/* What a C++ compiler writes around each function and variable of an ELF object. */
.section .note.GNU-stack, "", %progbits

/* Starts a function. `table` is its exception table. */
.macro function name, binding=globl, table
  .\binding \name
  .type \name, %function
\name:
.L\name:
  .ifdef ARM_UNWIND
    .fnstart
    .ifnb \table
      .personality __gxx_personality_v0
    .endif
  .else
    .cfi_startproc
    .ifnb \table
      .cfi_personality 0x9b, DW.ref.__gxx_personality_v0
      .cfi_lsda 0x1b, \table
    .endif
    .cfi_def_cfa_offset 32
  .endif
.endm

.macro end_function name
  return
  .ifdef ARM_UNWIND
    .fnend
  .else
    .cfi_endproc
  .endif
  .size \name, . - \name
.endm

/* A variable that holds the words in `values`. */
.macro variable name, binding, values:vararg
  .\binding \name
  .type \name, %object
  .balign WORD
\name: .dc.a \values
  .size \name, . - \name
.endm

.macro comdat prefix, flags, group
  .section \prefix\().\group, "\flags\()G", %progbits, \group, comdat
.endm

.macro string label, text
  .pushsection .rodata.str1.1, "aMS", %progbits, 1
\label: .asciz "\text"
  .popsection
.endm

/* Enters `target` in a table of pointers. */
.macro entry section, type, target, flags=aw
  .section \section, "\flags", %\type
  .balign WORD
  .dc.a \target
.endm
