MEMORY { FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 512K  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 64K }
ENTRY(reset)
_estack = ORIGIN(RAM) + LENGTH(RAM);
SECTIONS {
  .isr : { KEEP(*(.vectors)) } > FLASH
  .text : { _stext = .; *(.text*) *(.rodata*) . = ALIGN(4); LONG(_sdata) LONG(42) _etext = .; } > FLASH
  .cmds : ALIGN(4) { cmds_begin = .; KEEP(*(SORT_BY_NAME(.cmds.*))) cmds_end = .; } > FLASH
  .ARM.extab : { *(.ARM.extab*) } > FLASH
  .ARM.exidx : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; } > FLASH
  _sidata = LOADADDR(.data);
  .data : { . = ALIGN(4); _sdata = .; *(.data*) *(.sdata*) *(.ramfunc*) . = ALIGN(4); _edata = .; } > RAM AT > FLASH
  .bss : { _sbss = .; *(.bss*) *(.sbss*) *(COMMON) . = ALIGN(4); _ebss = .; } > RAM
  .heap (NOLOAD) : { . = ALIGN(8); end = .; . += 0x200; heap_limit = .; } > RAM
}
PROVIDE(nmi = fallback);
