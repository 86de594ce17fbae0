/* Code that is not position-independent. Against a library, it needs a copy of `environ`. */
.file "absolute.cc"
.text
.balign 4
function fixed
  use_absolute environ
  use_absolute left_state
end_function fixed
