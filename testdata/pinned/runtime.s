/* Stands for the C and C++ libraries. */
.file "runtime.cc"
.text
.balign 4
.irp name, puts, __gxx_personality_v0, __tls_get_addr, ___tls_get_addr, __aeabi_unwind_cpp_pr0
  function \name
  end_function \name
.endr
.data
variable environ, globl, 0
.section .tbss, "awT", %nobits
variable last_error, globl, 0
