schema: dwloc.report/1
binary:
  path: unreadable
  arch: amd64
  producers: []
variables:
  - name: underflow
    kind: local
    type: long
    size_bits: 64
    function: f
    unit: a.c
    die: 0x2c
    scope: [[0x1000, 0x1040]]
    coverage: {scope_bytes: 64, covered_bytes: 16, complete_bytes: 16, entry_value_bytes: 0, bit_percent: 25, by_kind: {register: 16}, unknown_bytes: 16}
    ranges:
      - pc: [0x1000, 0x1010]
        map:
          - {bits: [0, 64], kind: unknown, reason: "DW_OP_plus at byte 0: needs 2 on the stack, which has 0"}
      - pc: [0x1010, 0x1020]
        map:
          - {bits: [0, 64], kind: register, at: rax}
  - name: operand
    kind: local
    type: long
    size_bits: 64
    function: f
    unit: a.c
    die: 0x3f
    scope: [[0x1000, 0x1040]]
    coverage: {scope_bytes: 64, covered_bytes: 0, complete_bytes: 0, entry_value_bytes: 0, bit_percent: 0, unknown_bytes: 64}
    ranges:
      - pc: [0x1000, 0x1040]
        map:
          - {bits: [0, 64], kind: unknown, reason: "DW_OP_plus at byte 2: needs a value, but found a register location"}
  - name: cut
    kind: local
    function: f
    unit: a.c
    die: 0x50
    scope: [[0x1000, 0x1040]]
    coverage: {scope_bytes: 64, covered_bytes: 0, complete_bytes: 0, entry_value_bytes: 0, bit_percent: 0, unknown_bytes: 64}
    ranges:
      - pc: [0x1000, 0x1040]
        map:
          - {bits: [0, 0], kind: unknown, reason: "DW_OP_fbreg at byte 0: the expression ends inside its operands"}
summary:
  complete: false
  variables: 3
  unknown_mappings: 3
  totals:
    variables: 3
    omitted_variables: 0
    scope_bytes: 192
    covered_bytes: 16
    complete_bytes: 16
    entry_value_bytes: 0
    unknown_bytes: 144
    byte_percent: 8.3333
    bit_percent: 8.3333
    mean_percent: 8.3333
    by_kind: {register: 16, memory: 0, value: 0, constant: 0, pointer: 0}
  left_out:
    statics: 0
    globals: 0
    discarded: 0
    no_scope: 0
    unreadable_units: 0
  problems:
    - message: 'unreadable: .debug_info+0x2c: DW_OP_plus at byte 0: needs 2 on the stack, which has 0'
      unit: a.c
      name: underflow
      die: 0x2c
    - message: 'unreadable: .debug_info+0x3f: DW_OP_plus at byte 2: needs a value, but found a register location'
      unit: a.c
      name: operand
      die: 0x3f
    - message: 'unreadable: .debug_info+0x50: DW_OP_fbreg at byte 0: the expression ends inside its operands'
      unit: a.c
      name: cut
      die: 0x50
