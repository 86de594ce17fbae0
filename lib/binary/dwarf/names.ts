/** Numbers and names from the DWARF 5 standard, with the common vendor extensions. */
import { hex } from "../bytes.ts";
import { numberedNames } from "../read.ts";

export const DW_AT = {
  name: 0x03,
  stmt_list: 0x10,
  low_pc: 0x11,
  high_pc: 0x12,
  comp_dir: 0x1b,
  producer: 0x25,
  abstract_origin: 0x31,
  decl_file: 0x3a,
  decl_line: 0x3b,
  specification: 0x47,
  ranges: 0x55,
  linkage_name: 0x6e,
  str_offsets_base: 0x72,
  addr_base: 0x73,
  rnglists_base: 0x74,
  loclists_base: 0x8c,
  MIPS_linkage_name: 0x2007,
} as const;

export const DW_TAG = { inlined_subroutine: 0x1d, subprogram: 0x2e } as const;

const ATTRIBUTE_NAMES = numberedNames("", {
  0x01: `sibling location name - - - - - ordering - byte_size bit_offset bit_size - - stmt_list
    low_pc high_pc language - discr discr_value visibility import string_length common_reference
    comp_dir const_value containing_type default_value - inline is_optional lower_bound - - producer
    - prototyped - - return_addr - start_scope - bit_stride upper_bound - abstract_origin
    accessibility address_class artificial base_types calling_convention count data_member_location
    decl_column decl_file decl_line declaration discr_list encoding external frame_base friend
    identifier_case macro_info namelist_item priority segment specification static_link type
    use_location variable_parameter virtuality vtable_elem_location allocated associated
    data_location byte_stride entry_pc use_UTF8 extension ranges trampoline call_column call_file
    call_line description binary_scale decimal_scale small decimal_sign digit_count picture_string
    mutable threads_scaled explicit object_pointer endianity elemental pure recursive signature
    main_subprogram data_bit_offset const_expr enum_class linkage_name string_length_bit_size
    string_length_byte_size rank str_offsets_base addr_base rnglists_base - dwo_name reference
    rvalue_reference macros call_all_calls call_all_source_calls call_all_tail_calls call_return_pc
    call_value call_origin call_parameter call_pc call_tail_call call_target call_target_clobbered
    call_data_location call_data_value noreturn alignment export_symbols deleted defaulted
    loclists_base`,
  0x2007: "MIPS_linkage_name",
  0x2111: `GNU_call_site_value GNU_call_site_data_value GNU_call_site_target
    GNU_call_site_target_clobbered GNU_tail_call GNU_all_tail_call_sites GNU_all_call_sites
    GNU_all_source_call_sites GNU_macros GNU_deleted`,
  0x2130: `GNU_dwo_name GNU_dwo_id GNU_ranges_base GNU_addr_base GNU_pubnames GNU_pubtypes
    GNU_discriminator GNU_locviews GNU_entry_view`,
  0x3e00: "LLVM_include_path LLVM_config_macros LLVM_sysroot",
});

/** As in `DW_AT_comp_dir`. */
export function attributeName(attribute: number): string {
  return `DW_AT_${ATTRIBUTE_NAMES[attribute] ?? hex(attribute)}`;
}
