MEMORY {
  flash (rx) : ORIGIN = 0x100000, LENGTH = 64K
  ram (rw) : ORIGIN = 0x200000, LENGTH = 64K
}
SECTIONS {
  .text : { *(.text .text.*) } > flash
  .rodata : { *(.rodata .rodata.*) } > flash
  .gcc_except_table : { *(.gcc_except_table) *(.ARM.extab*) } > flash
  .eh_frame : { *(.eh_frame) } > flash
  .ARM.exidx : { *(.ARM.exidx*) } > flash
  .commands : { commands_begin = .; KEEP(*(SORT(.commands.*))) commands_end = .; } > ram
  .init_array : { KEEP(*(SORT(.init_array.*))) KEEP(*(.init_array)) } > ram
  .fini_array : { KEEP(*(.fini_array)) } > ram
  plugins : { KEEP(*(plugins)) } > ram
  .got : { *(.got) } > ram
  .got.plt : { *(.got.plt) } > ram
  .tdata : { *(.tdata) } > ram
  .tbss : { *(.tbss) } > ram
  .data : { _sdata = .; *(.data .data.*) _edata = .; } > ram AT > flash
  .bss : { *(.bss) *(COMMON) } > ram
  _sidata = LOADADDR(.data);
  stack_top = ORIGIN(ram) + LENGTH(ram);
}
