/* The instructions of i386, for the macros of elf.inc. */
.set WORD, 4
.macro use_constant n
  movl $\n, %eax
.endm
.macro use_call s
  call \s@PLT
.endm
.macro use_address s
  addl $_GLOBAL_OFFSET_TABLE_, %ebx; leal \s@GOTOFF(%ebx), %eax
.endm
.macro use_got s
  movl \s@GOT(%ebx), %eax
.endm
.macro use_absolute s
  movl $\s, %eax
.endm
.macro use_local_exec s
  movl %gs:\s@ntpoff, %eax
.endm
.macro use_initial_exec s
  movl \s@gotntpoff(%ebx), %eax
.endm
.macro use_general_dynamic s
  leal \s@tlsgd(,%ebx,1), %eax; call ___tls_get_addr@PLT
.endm
.macro return
  ret
.endm
