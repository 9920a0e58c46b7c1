package locate

import "encoding/binary"

// outcomesKept is small because the collector marks every outcome in every cycle, which costs more
// than evaluating the rarer expressions again.
const outcomesKept = 1 << 10

// outcomeCache holds outcomes by the size of the object and the bytes that were evaluated.
type outcomeCache struct {
	byKey  map[string]*Outcome
	key    []byte // of the last call to find
	slots  int    // given out since byKey was last empty
	recent recentOutcomes
}

// keyKind keeps an expression apart from a constant with the same bytes.
type keyKind byte

const (
	expressionKey keyKind = iota
	constantKey
)

func (c *outcomeCache) find(kind keyKind, bytes []byte, sizeBits uint64) *Outcome {
	c.key = append(c.key[:0], byte(kind))
	c.key = binary.AppendUvarint(c.key, sizeBits)
	c.key = append(c.key, bytes...)
	return c.byKey[string(c.key)]
}

// add keeps an outcome under the key that find was last given.
func (c *outcomeCache) add(o *Outcome) {
	if c.slots == outcomesKept {
		c.forget()
	}
	c.slots++
	o.Slot = c.slots
	c.byKey[string(c.key)] = o
}

func (c *outcomeCache) forget() {
	clear(c.byKey)
	clear(c.recent[:])
	c.slots = 0
}
