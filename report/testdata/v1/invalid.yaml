schema: dwloc.report/1
binary:
  path: invalid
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
summary:
  complete: false
  variables: 2
  unknown_mappings: 2
  totals:
    variables: 2
    omitted_variables: 0
    scope_bytes: 128
    covered_bytes: 16
    complete_bytes: 16
    entry_value_bytes: 0
    unknown_bytes: 80
    byte_percent: 12.5
    bit_percent: 12.5
    mean_percent: 12.5
    by_kind: {register: 16, memory: 0, value: 0, constant: 0, pointer: 0}
  left_out:
    statics: 0
    globals: 0
    discarded: 0
    no_scope: 0
    unreadable_units: 0
  problems:
    - message: 'invalid: .debug_info+0x2c: DW_OP_plus at byte 0: needs 2 on the stack, which has 0'
      unit: a.c
      name: underflow
      die: 0x2c
    - message: 'invalid: .debug_info+0x3f: DW_OP_plus at byte 2: needs a value, but found a register location'
      unit: a.c
      name: operand
      die: 0x3f
