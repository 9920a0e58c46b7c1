package elfdw

import (
	"debug/dwarf"
	"strings"
)

// GCC splits a C++ coroutine into a ramp, which its callers call, an actor, which holds its body, and
// a destroyer. Only the ramp has the function's linkage name, template arguments and position. What
// ties them together is the type of the coroutine's frame.
const (
	framePointerOfPart = "frame_ptr"      // the only parameter of the actor and of the destroyer
	framePointerOfRamp = "_Coro_frameptr" // a local of the ramp
	frameTypeSuffix    = "Frame"
)

// ramp returns the ramp of the coroutine that this function is a part of, or else the function itself.
func (e Entry) ramp() Entry {
	if !strings.HasPrefix(e.view.Producer, "GNU C++") && e.view.kind != partialUnit {
		return e
	}
	if frame := e.firstParameter().coroutineFrame(framePointerOfPart); frame != "" {
		if ramp := e.view.ramps()[frame]; ramp.ok() {
			return ramp
		}
	}
	return e
}

// firstParameter returns the zero Entry if the function has none. The frame's type may come before it.
func (e Entry) firstParameter() Entry {
	for child := range e.children() {
		if child.tag() == dwarf.TagFormalParameter {
			return child
		}
	}
	return Entry{}
}

// coroutineFrame returns the name of the frame's type, if the entry points to one and has the given name.
func (e Entry) coroutineFrame(name string) string {
	if !e.has(dwarf.AttrName) || string(e.attr(dwarf.AttrName).text()) != name {
		return ""
	}
	pointee := e.attr(dwarf.AttrType).entry().attr(dwarf.AttrType).entry()
	if frame := pointee.Name(); strings.HasSuffix(frame, frameTypeSuffix) {
		return frame
	}
	return ""
}

// ramps returns the unit's ramps by the type of their frames.
func (v *view) ramps() map[string]Entry {
	if v.rampsByFrame != nil {
		return v.rampsByFrame
	}
	v.rampsByFrame = map[string]Entry{}
	for e := range v.subprograms() {
		for _, d := range readAbstractTree(e).variables {
			if frame := v.entry(d.offset).coroutineFrame(framePointerOfRamp); frame != "" {
				v.rampsByFrame[frame] = e
			}
		}
	}
	return v.rampsByFrame
}
