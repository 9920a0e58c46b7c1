// Package ops holds the one table of DWARF operations, and the decoder, printer and assembler that share it.
package ops

import "strconv"

// Code identifies an operation. For one-byte operations it is their usual number; Numbering says
// how each is really encoded.
type Code uint16

// DWARF 5, section 7.7.1.
const (
	Addr              Code = 0x03
	Deref             Code = 0x06
	const4u           Code = 0x0c
	const8u           Code = 0x0e
	Constu            Code = 0x10
	Consts            Code = 0x11
	Dup               Code = 0x12
	Drop              Code = 0x13
	Over              Code = 0x14
	Pick              Code = 0x15
	Swap              Code = 0x16
	Rot               Code = 0x17
	Xderef            Code = 0x18
	Abs               Code = 0x19
	And               Code = 0x1a
	Div               Code = 0x1b
	Minus             Code = 0x1c
	Mod               Code = 0x1d
	Mul               Code = 0x1e
	Neg               Code = 0x1f
	Not               Code = 0x20
	Or                Code = 0x21
	Plus              Code = 0x22
	PlusUconst        Code = 0x23
	Shl               Code = 0x24
	Shr               Code = 0x25
	Shra              Code = 0x26
	Xor               Code = 0x27
	Bra               Code = 0x28
	Eq                Code = 0x29
	Ge                Code = 0x2a
	Gt                Code = 0x2b
	Le                Code = 0x2c
	Lt                Code = 0x2d
	Ne                Code = 0x2e
	Skip              Code = 0x2f
	lit0              Code = 0x30
	reg0              Code = 0x50
	breg0             Code = 0x70
	Regx              Code = 0x90
	Fbreg             Code = 0x91
	Bregx             Code = 0x92
	Piece             Code = 0x93
	DerefSize         Code = 0x94
	XderefSize        Code = 0x95
	Nop               Code = 0x96
	PushObjectAddress Code = 0x97
	Call              Code = 0x99
	CallRef           Code = 0x9a
	FormTLSAddress    Code = 0x9b
	CallFrameCFA      Code = 0x9c
	BitPiece          Code = 0x9d
	ImplicitValue     Code = 0x9e
	StackValue        Code = 0x9f
	ImplicitPointer   Code = 0xa0
	Addrx             Code = 0xa1
	Constx            Code = 0xa2
	EntryValue        Code = 0xa3
	ConstType         Code = 0xa4
	RegvalType        Code = 0xa5
	DerefType         Code = 0xa6
	XderefType        Code = 0xa7
	Convert           Code = 0xa8
	Reinterpret       Code = 0xa9
)

// GNU operations that have no standard equivalent.
const (
	Uninit        Code = 0xf0
	EncodedAddr   Code = 0xf1
	ParameterRef  Code = 0xfa
	VariableValue Code = 0xfd
)

// Two families of operations are written as a prefix byte and a ULEB.
const (
	userPrefix      = 0xdf
	llvmPrefix      = 0xe9
	familySize      = 0x20
	userFamily Code = 0x100
	llvmFamily      = userFamily + familySize
	codeCount       = llvmFamily + familySize
)

// The DWARF 6 proposals, in the order of dwloc's provisional numbers.
const (
	Offset Code = userFamily + 1 + iota
	BitOffset
	Composite
	Undefined
	PieceEnd
	Overlay
	BitOverlay
	OverlayCopy
	BitOverlayCopy
	Copy
	Multiloc
	CompositeStk
	PieceStk
	BitPieceStk
	Map
	MapBit
	Map1
	Map2
	Map4
	Map8
	Map16
	PushLane
)

// LLVM operations that have no equivalent above.
const (
	FormAspaceAddress = llvmFamily + 2
	OffsetUconst      = llvmFamily + 5
	CallFrameEntryReg = llvmFamily + 7
	AspaceBregx       = llvmFamily + 9
	Extend            = llvmFamily + 11
	SelectBitPiece    = llvmFamily + 12
)

// form is the encoding of one operand.
type form uint8

const (
	none form = iota
	u8
	u16
	u32
	u64
	s8
	s16
	s32
	s64
	uleb
	sleb
	address
	register   // ULEB
	implied    // a number that is part of the code, as in lit5
	impliedReg // as in reg5
	unitRef2
	unitRef4
	typeRef    // ULEB
	infoRef    // address-sized in DWARF 2, offset-sized later
	block      // ULEB length, then bytes
	shortBlock // one-byte length, then bytes
	expression // ULEB length, then operations
	encoded    // a pointer in the DW_EH_PE encoding that the previous operand gives
)

type info struct {
	name     string
	operands [2]form
	like     Code // the operation that has the same effect, if any
}

// table is never changed.
var table = numberedFamilies([codeCount]info{
	Addr: {"addr", [2]form{address}, 0}, Deref: {name: "deref"},
	0x08: {"const1u", [2]form{u8}, Constu}, 0x09: {"const1s", [2]form{s8}, Consts},
	0x0a: {"const2u", [2]form{u16}, Constu}, 0x0b: {"const2s", [2]form{s16}, Consts},
	const4u: {"const4u", [2]form{u32}, Constu}, 0x0d: {"const4s", [2]form{s32}, Consts},
	const8u: {"const8u", [2]form{u64}, Constu}, 0x0f: {"const8s", [2]form{s64}, Consts},
	Constu: {"constu", [2]form{uleb}, 0}, Consts: {"consts", [2]form{sleb}, 0},
	Dup: {name: "dup"}, Drop: {name: "drop"}, Over: {name: "over"}, Pick: {"pick", [2]form{u8}, 0},
	Swap: {name: "swap"}, Rot: {name: "rot"}, Xderef: {name: "xderef"},
	Abs: {name: "abs"}, And: {name: "and"}, Div: {name: "div"}, Minus: {name: "minus"}, Mod: {name: "mod"},
	Mul: {name: "mul"}, Neg: {name: "neg"}, Not: {name: "not"}, Or: {name: "or"}, Plus: {name: "plus"},
	Shl: {name: "shl"}, Shr: {name: "shr"}, Shra: {name: "shra"}, Xor: {name: "xor"},
	Eq: {name: "eq"}, Ge: {name: "ge"}, Gt: {name: "gt"}, Le: {name: "le"}, Lt: {name: "lt"}, Ne: {name: "ne"},

	PlusUconst:        {"plus_uconst", [2]form{uleb}, 0},
	Bra:               {"bra", [2]form{s16}, 0},
	Skip:              {"skip", [2]form{s16}, 0},
	Regx:              {"regx", [2]form{register}, 0},
	Fbreg:             {"fbreg", [2]form{sleb}, 0},
	Bregx:             {"bregx", [2]form{register, sleb}, 0},
	Piece:             {"piece", [2]form{uleb}, 0},
	DerefSize:         {"deref_size", [2]form{u8}, 0},
	XderefSize:        {"xderef_size", [2]form{u8}, 0},
	Nop:               {name: "nop"},
	PushObjectAddress: {name: "push_object_address"},
	0x98:              {"call2", [2]form{unitRef2}, Call},
	Call:              {"call4", [2]form{unitRef4}, 0},
	CallRef:           {"call_ref", [2]form{infoRef}, 0},
	FormTLSAddress:    {name: "form_tls_address"},
	CallFrameCFA:      {name: "call_frame_cfa"},
	BitPiece:          {"bit_piece", [2]form{uleb, uleb}, 0},
	ImplicitValue:     {"implicit_value", [2]form{block}, 0},
	StackValue:        {name: "stack_value"},
	ImplicitPointer:   {"implicit_pointer", [2]form{infoRef, sleb}, 0},
	Addrx:             {"addrx", [2]form{uleb}, 0},
	Constx:            {"constx", [2]form{uleb}, 0},
	EntryValue:        {"entry_value", [2]form{expression}, 0},
	ConstType:         {"const_type", [2]form{typeRef, shortBlock}, 0},
	RegvalType:        {"regval_type", [2]form{register, typeRef}, 0},
	DerefType:         {"deref_type", [2]form{u8, typeRef}, 0},
	XderefType:        {"xderef_type", [2]form{u8, typeRef}, 0},
	Convert:           {"convert", [2]form{typeRef}, 0},
	Reinterpret:       {"reinterpret", [2]form{typeRef}, 0},

	0xe0:          {name: "GNU_push_tls_address", like: FormTLSAddress},
	Uninit:        {name: "GNU_uninit"},
	EncodedAddr:   {"GNU_encoded_addr", [2]form{u8, encoded}, 0},
	0xf2:          {"GNU_implicit_pointer", [2]form{infoRef, sleb}, ImplicitPointer},
	0xf3:          {"GNU_entry_value", [2]form{expression}, EntryValue},
	0xf4:          {"GNU_const_type", [2]form{typeRef, shortBlock}, ConstType},
	0xf5:          {"GNU_regval_type", [2]form{register, typeRef}, RegvalType},
	0xf6:          {"GNU_deref_type", [2]form{u8, typeRef}, DerefType},
	0xf7:          {"GNU_convert", [2]form{typeRef}, Convert},
	0xf9:          {"GNU_reinterpret", [2]form{typeRef}, Reinterpret},
	ParameterRef:  {"GNU_parameter_ref", [2]form{unitRef4}, 0},
	0xfb:          {"GNU_addr_index", [2]form{uleb}, Addrx},
	0xfc:          {"GNU_const_index", [2]form{uleb}, Constx},
	VariableValue: {"GNU_variable_value", [2]form{infoRef}, 0},

	Offset: {name: "offset"}, BitOffset: {name: "bit_offset"},
	Composite: {name: "composite"}, Undefined: {name: "undefined"}, PieceEnd: {name: "piece_end"},
	Overlay: {name: "overlay"}, BitOverlay: {name: "bit_overlay"},
	OverlayCopy: {name: "overlay_copy"}, BitOverlayCopy: {name: "bit_overlay_copy"},
	Copy: {name: "copy"}, Multiloc: {name: "multiloc"}, CompositeStk: {name: "composite_stk"},
	PieceStk: {"piece_stk", [2]form{uleb}, 0}, BitPieceStk: {"bit_piece_stk", [2]form{uleb, uleb}, 0},
	Map: {name: "map"}, MapBit: {name: "map_bit"}, Map1: {name: "map1"}, Map2: {name: "map2"},
	Map4: {name: "map4"}, Map8: {name: "map8"}, Map16: {name: "map16"}, PushLane: {name: "push_lane"},

	llvmFamily + 1:    {name: "LLVM_nop", like: Nop},
	FormAspaceAddress: {name: "LLVM_form_aspace_address"},
	llvmFamily + 3:    {name: "LLVM_push_lane", like: PushLane},
	llvmFamily + 4:    {name: "LLVM_offset", like: Offset},
	OffsetUconst:      {"LLVM_offset_uconst", [2]form{uleb}, 0},
	llvmFamily + 6:    {name: "LLVM_bit_offset", like: BitOffset},
	CallFrameEntryReg: {"LLVM_call_frame_entry_reg", [2]form{register}, 0},
	llvmFamily + 8:    {name: "LLVM_undefined", like: Undefined},
	AspaceBregx:       {"LLVM_aspace_bregx", [2]form{register, sleb}, 0},
	llvmFamily + 10:   {name: "LLVM_piece_end", like: PieceEnd},
	Extend:            {"LLVM_extend", [2]form{uleb, uleb}, 0},
	SelectBitPiece:    {"LLVM_select_bit_piece", [2]form{uleb, uleb}, 0},
})

func numberedFamilies(t [codeCount]info) *[codeCount]info {
	for i := range Code(familySize) {
		n := strconv.Itoa(int(i))
		t[lit0+i] = info{"lit" + n, [2]form{implied}, Constu}
		t[reg0+i] = info{"reg" + n, [2]form{impliedReg}, Regx}
		t[breg0+i] = info{"breg" + n, [2]form{impliedReg, sleb}, Bregx}
	}
	return &t
}

const namePrefix = "DW_OP_"

// String returns a name such as DW_OP_piece.
func (c Code) String() string { return namePrefix + table[c].name }

// impliedOperand returns the 5 of lit5, reg5 and breg5.
func (c Code) impliedOperand() uint64 { return uint64(c-lit0) % familySize }

// IsRelocatable reports whether c pushes a constant that a linker can fill in.
func (c Code) IsRelocatable() bool { return c == const4u || c == const8u || c.Meaning() == Constx }

// Meaning returns the one operation that stands for all spellings of c: Constu for lit5 and const1u,
// Bregx for breg5, Convert for GNU_convert. Their operands decode alike.
func (c Code) Meaning() Code {
	if like := table[c].like; like != 0 {
		return like
	}
	return c
}
