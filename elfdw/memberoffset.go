package elfdw

import "github.com/dwloc/dwloc/eval"

// evaluateMemberOffset returns the bit at which a DW_AT_data_member_location expression puts a member,
// if that is the same in every object. DWARF issue 230524.1 lets it use DW_OP_offset and DW_OP_bit_offset.
func evaluateMemberOffset(member Entry, expression []byte) (bits uint64, ok bool) {
	u := member.Unit()
	ctx := eval.Context{Encoding: eval.Encoding{
		AddressSize: u.AddressSize, OffsetSize: u.OffsetSize, Version: u.Version,
		BigEndian: member.view.bigEndian, Opcodes: member.view.reader.Opcodes,
	}}
	// The member must move with the object, so two addresses of the object must give one offset.
	var offsets [2]uint64
	for i, object := range [...]uint64{0, 0x101} {
		ctx.Values = map[string]uint64{"object": object}
		where, err := eval.EvaluateMember(expression, &ctx)
		if err != nil || len(where) != 1 {
			return 0, false
		}
		address, known := where[0].Address()
		if !known || address < object || address-object >= maxTypeBits/8 {
			return 0, false
		}
		offsets[i] = 8*(address-object) + where[0].BitOffset
	}
	return offsets[0], offsets[0] == offsets[1]
}
