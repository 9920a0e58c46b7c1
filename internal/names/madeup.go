package names

import "strings"

// IsMadeUp reports whether no source could give a variable this name. Go marks its own variables
// only by such names, as in "~r0" and ".dict".
func IsMadeUp(name string) bool { return strings.IndexAny(name, "~.") == 0 }
