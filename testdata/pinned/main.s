/* The entry point, which walks the table of plugins. */
.file "main.cc"
.text
.balign 4
function _start
  use_call left
  use_call right
  use_address __start_plugins
  use_address __stop_plugins
  use_local_exec status
end_function _start
.hidden __start_plugins, __stop_plugins

.section .tbss, "awT", %nobits
variable status, globl, 0
