schema: dwloc.report/1
binary:
  path: demo
  arch: amd64
  build_id: 1dd654e1551d0f8fa5bb7825d1d890b65092fe9a
  producers:
    - GNU C17 12.2.0 -mtune=generic -march=x86-64 -g -O2 -fasynchronous-unwind-tables
options:
  function: ^(norm|magnitude)$
  lines: true
  raw: true
variables:
  - name: p
    kind: parameter
    type: struct point
    size_bits: 128
    function: norm
    function_decl: {file: demo.c, line: 10}
    decl: {file: demo.c, line: 10, column: 50}
    unit: demo.c
    die: 0x2b8
    scope: [[0x11c0, 0x11f8]]
    coverage: {scope_bytes: 56, covered_bytes: 4, complete_bytes: 4, entry_value_bytes: 0, bit_percent: 7.1429, by_kind: {register: 4}, scope_lines: 5, line_percent: 60}
    ranges:
      - pc: [0x11c0, 0x11c4]
        map:
          - {bits: [0, 64], field: x, kind: register, at: rdi}
          - {bits: [64, 128], field: "y", kind: register, at: rsi}
    lines:
      - {line: 8, percent: 100, pcs: [0x11c0]}
      - {line: 10, percent: 100, pcs: [0x11c0]}
      - {line: 11, percent: 100, pcs: [0x11c0]}
      - {line: 12, percent: 0, pcs: [0x11d3]}
      - {line: 13, percent: 0, pcs: [0x11e4]}
    raw:
      - {kind: start_length, pc: [0x11c0, 0x11c4], views: [0, 0], expression: DW_OP_reg5 rdi; DW_OP_piece 8; DW_OP_reg4 rsi; DW_OP_piece 8}
  - name: across
    kind: local
    type: long int
    size_bits: 64
    function: norm
    function_decl: {file: demo.c, line: 10}
    decl: {file: demo.c, line: 11, column: 8}
    unit: demo.c
    die: 0x2c9
    scope: [[0x11c0, 0x11f8]]
    coverage: {scope_bytes: 56, covered_bytes: 36, complete_bytes: 36, entry_value_bytes: 0, bit_percent: 64.2857, by_kind: {register: 36}, scope_lines: 5, line_percent: 40}
    ranges:
      - pc: [0x11d3, 0x11f7]
        map:
          - {bits: [0, 64], kind: register, at: rbp}
    lines:
      - {line: 8, percent: 0, pcs: [0x11c0]}
      - {line: 10, percent: 0, pcs: [0x11c0]}
      - {line: 11, percent: 0, pcs: [0x11c0]}
      - {line: 12, percent: 100, pcs: [0x11d3]}
      - {line: 13, percent: 100, pcs: [0x11e4]}
    raw:
      - {kind: start_length, pc: [0x11d3, 0x11f7], views: [0, 0], expression: DW_OP_reg6 rbp}
  - name: "n"
    kind: parameter
    type: long int
    size_bits: 64
    function: magnitude
    function_decl: {file: demo.c, line: 8}
    inlined_into: [{function: norm, file: demo.c, line: 11}]
    decl: {file: demo.c, line: 8, column: 28}
    unit: demo.c
    die: 0x2f5
    scope: [[0x11c1, 0x11c4], [0x11cc, 0x11d3]]
    coverage: {scope_bytes: 10, covered_bytes: 10, complete_bytes: 10, entry_value_bytes: 0, bit_percent: 100, by_kind: {register: 10}, outside_scope_bytes: 9}
    ranges:
      - pc: [0x11c1, 0x11c4]
        map:
          - {bits: [0, 64], kind: register, at: rdi}
      - pc: [0x11cc, 0x11d3]
        map:
          - {bits: [0, 64], kind: register, at: rdi}
    raw:
      - {kind: start_length, pc: [0x11c0, 0x11d3], views: [2, 0], expression: DW_OP_reg5 rdi}
  - name: "n"
    kind: parameter
    type: long int
    size_bits: 64
    function: magnitude
    function_decl: {file: demo.c, line: 8}
    inlined_into: [{function: norm, file: demo.c, line: 13}]
    decl: {file: demo.c, line: 8, column: 28}
    unit: demo.c
    die: 0x327
    scope: [[0x11e4, 0x11ee]]
    coverage: {scope_bytes: 10, covered_bytes: 0, complete_bytes: 0, entry_value_bytes: 0, bit_percent: 0, scope_lines: 2, line_percent: 0}
    ranges: []
    lines:
      - {line: 8, percent: 0, pcs: [0x11e4]}
      - {line: 13, percent: 0, pcs: [0x11e4]}
summary:
  complete: true
  variables: 4
  unknown_mappings: 0
  totals:
    variables: 4
    omitted_variables: 0
    scope_bytes: 132
    covered_bytes: 50
    complete_bytes: 50
    entry_value_bytes: 0
    unknown_bytes: 0
    byte_percent: 37.8788
    bit_percent: 37.8788
    mean_percent: 42.8572
    scope_lines: 12
    line_percent: 41.6667
    by_kind: {register: 50, memory: 0, value: 0, constant: 0, pointer: 0}
  left_out:
    statics: 0
    globals: 0
    discarded: 0
    no_scope: 0
    unreadable_units: 0
