/* The entry point of a PE image, which walks both tables of constructors. */
.file "main.cc"
.text
.globl start
start:
  call left
  call right
  call tick_rate
  leaq __CTOR_LIST__(%rip), %rax
  leaq __DTOR_LIST__(%rip), %rax
  leaq __xc_a(%rip), %rax
  leaq __xc_z(%rip), %rax
  ret
.weak tick_rate
tick_rate:
  movl $100, %eax
  ret

.section .CRT$XCA, "dr"
__xc_a: .quad 0
.section .CRT$XCZ, "dr"
__xc_z: .quad 0
