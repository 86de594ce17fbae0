/* A DWARF 4 unit with two functions, written out so that it names no producer and no directory. */
.macro debug_function name, address, line
  .byte 2; .long \name; .dc.a \address; .long 4; .byte 1, \line
.endm

.macro line_rows address, line
  .byte 0, WORD + 1, 2; .dc.a \address  /* DW_LNE_set_address */
  .byte 3, \line - 1, 1, 2, 4, 0, 1, 1  /* one row, four bytes long */
.endm

.macro debug_unit first, second
  .section .debug_str, "MS", %progbits, 1
.Lunit_name: .asciz "unit.cc"
.Lfirst_name: .asciz "\first"
.Lsecond_name: .asciz "\second"

  .section .debug_abbrev, "", %progbits
.Labbreviations:
  .byte 1, 0x11, 1, 0x03, 0x0e, 0x10, 0x17, 0x55, 0x17, 0, 0  /* name, lines, ranges */
  .byte 2, 0x2e, 0, 0x03, 0x0e, 0x11, 0x01, 0x12, 0x06, 0x3a, 0x0b, 0x3b, 0x0b, 0, 0, 0

  .section .debug_ranges, "", %progbits
.Lranges: .dc.a .L\first, .L\first + 4, .L\second, .L\second + 4, 0, 0

  .section .debug_line, "", %progbits
.Llines: .long 2f - 0f
0: .short 4; .long 1f - . - 4
  .byte 1, 1, 1, -5, 14, 13, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1, 0
  .asciz "unit.cc"; .byte 0, 0, 0, 0
1: line_rows .L\first, 10
  line_rows .L\second, 20
2:

  .section .debug_info, "", %progbits
  .long 1f - 0f
0: .short 4; .long .Labbreviations; .byte WORD
  .byte 1; .long .Lunit_name, .Llines, .Lranges
  debug_function .Lfirst_name, .L\first, 10
  debug_function .Lsecond_name, .L\second, 20
  .byte 0
1:
.endm
