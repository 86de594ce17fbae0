/* The instructions of x86-64, for the macros of elf.inc. */
.set WORD, 8
.macro use_constant n
  movl $\n, %eax
.endm
.macro use_call s
  call \s@PLT
.endm
.macro use_address s
  leaq \s(%rip), %rax
.endm
.macro use_got s
  movq \s@GOTPCREL(%rip), %rax
.endm
.macro use_absolute s
  movl $\s, %eax
.endm
.macro use_local_exec s
  movl %fs:\s@tpoff, %eax
.endm
.macro use_initial_exec s
  movq \s@gottpoff(%rip), %rax
.endm
.macro use_general_dynamic s
  .byte 0x66; leaq \s@tlsgd(%rip), %rdi
  .short 0x6666; rex64; call __tls_get_addr@PLT
.endm
.macro return
  ret
.endm
