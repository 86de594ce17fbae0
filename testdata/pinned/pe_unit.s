/* A C++ translation unit of MinGW. It is assembled twice, with UNIT set to 1 and to 2. */
.file "unit.cc"

.macro function name, class=2
  .if \class == 2
    .globl \name
  .endif
  .def \name; .scl \class; .type 32; .endef
  .seh_proc \name
\name:
  subq $40, %rsp
  .seh_stackalloc 40
  .seh_endprologue
.endm

.macro end_function
  addq $40, %rsp
  ret
  .seh_endproc
.endm

.macro comdat kind, flags, name
  .section .\kind\()$\name, "\flags"
  .linkonce discard
  .globl \name
.endm

.macro unit own
  .section .rdata, "dr"
.Lown: .asciz "only in \own"
  .balign 4
.Lprivate: .long 2, 3, 5, 7

  .text
  function helper, 3
    movl $UNIT, %eax
  end_function
  function \own
    .seh_handler __gxx_personality_seh0, @unwind, @except
    .seh_handlerdata
    .byte 0xff, 0xff, 1, 4, 0, 4, 8, 0
    .text
    call helper
    call _ZN5Shape4areaEv
    call puts
    call *__imp_Sleep(%rip)
    leaq .Lown(%rip), %rax
    leaq \own\()_state(%rip), %rax
    leaq counter(%rip), %rax
    leaq scratch(%rip), %rax
    leaq _ZTV5Shape(%rip), %rax
    movl \own\()_depth@secrel32(%rax), %eax
  end_function

  .data
  .globl \own\()_state
\own\()_state: .quad UNIT, .Lown, helper
  .comm counter, 8, 3
  .lcomm scratch, 24
  .section .tls$, "dw"
\own\()_depth: .long UNIT
  .section .ctors, "dw"
  .quad helper
  .section .CRT$XCU, "dr"
  .quad \own

  comdat text, x, _ZN5Shape4areaEv
  function _ZN5Shape4areaEv
    leaq .Lprivate(%rip), %rax
  end_function
  comdat rdata, dr, _ZTV5Shape
_ZTV5Shape: .quad 0, 0, _ZN5Shape4areaEv

  .section .debug_abbrev, "dr"
.Labbreviations: .byte 1, 0x11, 0, 0x03, 0x08, 0x11, 0x01, 0x12, 0x06, 0, 0, 0
  .section .debug_info, "dr"
  .long 1f - 0f
0: .short 4; .secrel32 .Labbreviations; .byte 8
  .byte 1; .asciz "unit.cc"; .quad \own; .long 4
1:
.endm

.if UNIT == 1
  unit left
.else
  unit right
.endif
