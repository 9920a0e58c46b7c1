package match

import (
	"strings"

	"github.com/dwloc/dwloc/report"
)

// isFramePointer reports whether GCC made v to point to a coroutine's frame.
func isFramePointer(v *report.Variable) bool {
	return (v.Name == "frame_ptr" || v.Name == "_Coro_frameptr") && strings.HasSuffix(v.Type, "Frame *")
}

// isCoroutineState reports whether GCC made v for a coroutine. It marks only some of those as artificial.
func isCoroutineState(v *report.Variable) bool {
	return strings.HasPrefix(v.Name, "_Coro_") || isFramePointer(v)
}

// mayCopyParameter reports whether v looks like the copy of a parameter that GCC keeps in a coroutine's
// frame: an artificial local with no position. If the function has no such parameter, it stays hidden.
func mayCopyParameter(v *report.Variable) bool {
	if v.Kind != report.Local || !v.Artificial || v.Decl.Line != 0 || v.Name == "" {
		return false
	}
	return v.Name == "__closure" || !strings.HasPrefix(v.Name, "_")
}

// isSuspendWrapper reports whether a function is one that clang makes for a co_await. It has the
// coroutine's name, but none of its variables.
func isSuspendWrapper(linkageName string) bool {
	return strings.Contains(linkageName, ".__await_suspend_wrapper")
}
