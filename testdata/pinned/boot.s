/* Code that uses the symbols of board.ld. */
.file "boot.cc"
.text
.balign 4
function reset
  .irp bound, commands_begin, commands_end, _sdata, _edata, _sidata, stack_top
    use_absolute \bound
  .endr
end_function reset
entry .commands.a, progbits, left
entry .commands.b, progbits, right
