/* The instructions of RISC-V, for the macros of elf.inc. */
.set WORD, 8
.option pic
.macro use_constant n
  li a0, \n
.endm
.macro use_call s
  call \s@plt
.endm
.macro use_address s
  lla a0, \s
.endm
.macro use_got s
  la a0, \s
.endm
.macro use_absolute s
  lui a0, %hi(\s); addi a0, a0, %lo(\s)
.endm
.macro use_local_exec s
  lui a0, %tprel_hi(\s); add a0, a0, tp, %tprel_add(\s); lw a0, %tprel_lo(\s)(a0)
.endm
.macro use_initial_exec s
  la.tls.ie a0, \s
.endm
.macro use_general_dynamic s
  la.tls.gd a0, \s; call __tls_get_addr@plt
.endm
.macro return
  ret
.endm
