/* A file without a global symbol, which only its constructor reaches. It is assembled twice. */
.file "anonymous.cc"
.text
.balign 4
function enroll, local
  use_constant UNIT
  use_call puts
end_function enroll
entry .init_array.00200, init_array, enroll
