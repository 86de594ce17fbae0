/* A C++ translation unit. It is assembled twice, with UNIT set to 1 and to 2. */
.file "unit.cc"

.macro unit own
  string .Lshared, "in both units"
  string .Ltail, "units"
  string .Lown, "only in \own"
  .section .rodata.cst8, "aM", %progbits, 8
  .balign 8
.Lpi: .quad 0x400921fb54442d18
  .section .rodata
  variable \own\()_limits, local, UNIT, 100
.Lprivate: .long 2, 3, 5, 7

  .text
  .balign 4
  function helper, local
    use_constant UNIT
    use_address \own\()_limits
  end_function helper
  function \own, globl, .Lexceptions
    use_call helper
    use_call _ZN5Shape4areaEv
    use_call tick_rate
    use_call puts
    use_address .Lshared
    use_address .Ltail
    use_address .Lown
    use_address .Lpi
    use_address scratch
    use_got _ZTV5Shape
    use_got \own\()_state
    use_got counter
    use_got environ
    use_got optional
    use_initial_exec last_error
    use_general_dynamic \own\()_depth
  end_function \own
  .weak optional

  .section .gcc_except_table, "a", %progbits
  .balign 4
.Lexceptions: .byte 0xff, 0x9b, 13, 1, 4, 0, 4, 8, 1, 1, 0, 0
  .long DW.ref._ZTI5Shape - .

  .section .text.tick_rate, "ax", %progbits
  .balign 4
  function tick_rate, weak
    use_constant 100*UNIT
    use_address .Lshared
  end_function tick_rate

  .section .text.startup, "ax", %progbits
  .balign 4
  function _GLOBAL__sub_I_\own, local
    use_call \own
  end_function _GLOBAL__sub_I_\own
  entry .init_array, init_array, _GLOBAL__sub_I_\own
  entry .fini_array, fini_array, helper
  entry plugins, progbits, \own, awR

  .data
  variable \own\()_state, globl, UNIT, .Lown, helper, puts
  .local scratch
  .comm scratch, 24, 8
  .comm counter, 8, 8
  .section .tdata, "awT", %progbits
  variable \own\()_depth, globl, UNIT

  /* An inline virtual function, with constants that only it uses, and its class. */
  .section .rodata.squares, "a", %progbits
  variable squares, local, 1, 4, 9
  comdat .text, ax, _ZN5Shape4areaEv
  .balign 4
  function _ZN5Shape4areaEv, weak
    use_address .Lprivate
    use_address squares
    use_address .Lshared
  end_function _ZN5Shape4areaEv
  comdat .data.rel.ro, aw, _ZTV5Shape
  variable _ZTV5Shape, weak, 0, _ZTI5Shape, _ZN5Shape4areaEv
  comdat .data.rel.ro, aw, _ZTI5Shape
  variable _ZTI5Shape, weak, 0, _ZTS5Shape
  comdat .rodata, a, _ZTS5Shape
  variable _ZTS5Shape, weak, 0x5335
  .irp target, __gxx_personality_v0, _ZTI5Shape
    comdat .data.rel.local, aw, DW.ref.\target
    .hidden DW.ref.\target
    variable DW.ref.\target, weak, \target
  .endr

  debug_unit \own, _ZN5Shape4areaEv
.endm

.if UNIT == 1
  unit left
.else
  unit right
.endif
