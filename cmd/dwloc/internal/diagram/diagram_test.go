package diagram

import (
	"strings"
	"testing"
)

func TestDraw(t *testing.T) {
	for name, c := range map[string]struct {
		boxes []Box
		width int
		want  string
	}{
		"a copy lies on its base": {[]Box{{0, 96, "memory fb+64"}, {32, 64, "rdx"}}, 80, `
         +--------+
         | rdx    |
+--------+--------+--------+
| memory fb+64             |
+--------------------------+
+0       +4       +8       +12 bytes
`},
		"labels widen their boxes and stay text": {[]Box{{0, 3, "名前\x1b[0m"}, {3, Endless, "undefined"}}, 80, `
+-------------+-----------+
| 名前\x1b[0m | undefined |
+-------------+-----------+
+0            +3          ... bits
`},
		"a wide drawing goes on below": {[]Box{{0, 24, "base"}, {0, 8, "a"}, {16, 24, "c"}}, 28, `
+--------+
| a      |
+--------+--------+
| base            |
+-----------------+
+0       +1       +2 bytes

+--------+
| c      |
+--------+
| base   |
+--------+
+2       +3 bytes
`},
	} {
		want := strings.TrimPrefix(c.want, "\n")
		if got := Draw(c.boxes, c.width); got != want {
			t.Errorf("%s: got\n%swant\n%s", name, got, want)
		}
	}
}

func TestTooManyBoxesAreNotDrawn(t *testing.T) {
	var boxes []Box
	for i := range uint64(MaxBoxes + 1) {
		boxes = append(boxes, Box{i, i + 1, "x"})
	}
	if all, most := Draw(boxes, 80), Draw(boxes[1:], 80); all != "" || strings.Count(most, "x") != MaxBoxes {
		t.Errorf("drew %d and %d boxes", strings.Count(all, "x"), strings.Count(most, "x"))
	}
}
