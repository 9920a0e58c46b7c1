package browser

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"time"
)

// Open loads a file afresh, at a fragment that may be empty.
func (b *Browser) Open(path, fragment string) {
	b.t.Helper()
	b.Call("Page.navigate", Parameters{"url": "about:blank"})
	b.allowed = ""
	b.Call("Page.navigate", Parameters{"url": (&url.URL{Scheme: "file", Path: path}).String() + fragment})
}

// Resize sets the size of the window, and the number of device pixels to one of its pixels.
func (b *Browser) Resize(width, height int, scale float64) {
	b.t.Helper()
	b.Call("Emulation.setDeviceMetricsOverride", Parameters{"width": width, "height": height, "deviceScaleFactor": scale, "mobile": false})
}

// Prefer sets the system's colour scheme to "light" or "dark".
func (b *Browser) Prefer(scheme string) {
	b.t.Helper()
	b.Call("Emulation.setEmulatedMedia", Parameters{"features": []Parameters{{"name": "prefers-color-scheme", "value": scheme}}})
}

// Eval returns the value of a JavaScript expression, once any promise of it is settled.
func Eval[T any](b *Browser, expression string) T {
	b.t.Helper()
	var reply struct {
		Result           struct{ Value T }
		ExceptionDetails json.RawMessage
	}
	result := b.Call("Runtime.evaluate", Parameters{"expression": expression, "returnByValue": true, "awaitPromise": true})
	if err := json.Unmarshal(result, &reply); err != nil || reply.ExceptionDetails != nil {
		b.t.Fatalf("%s gave %s (%v)", expression, result, err)
	}
	return reply.Result.Value
}

// Texts returns the text of each visible element that a selector matches, with white space folded.
func (b *Browser) Texts(selector string) []string {
	b.t.Helper()
	return Eval[[]string](b, fmt.Sprintf(`[...document.querySelectorAll(%q)].filter((e) => e.checkVisibility())
		.map((e) => e.innerText.replace(/\s+/g, " ").trim())`, selector))
}

// Expect waits until the visible elements that a selector matches have every phrase in their text.
func (b *Browser) Expect(selector string, phrases ...string) {
	b.t.Helper()
	for deadline := time.Now().Add(patience / 3); ; time.Sleep(10 * time.Millisecond) {
		texts := b.Texts(selector)
		text, found := strings.Join(texts, "\n"), len(texts) > 0
		for _, phrase := range phrases {
			found = found && strings.Contains(text, phrase)
		}
		if found {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("%s shows %q, want %q", selector, texts, phrases)
		}
	}
}

// Box is where an element is in the window.
type Box struct{ X, Y, Width, Height float64 }

// Boxes returns where each element that a selector matches is.
func (b *Browser) Boxes(selector string) []Box {
	b.t.Helper()
	return Eval[[]Box](b, fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.getBoundingClientRect().toJSON())`, selector))
}

// Hover moves the mouse to an element, a share of the way across it.
func (b *Browser) Hover(selector string, across float64) {
	b.mouse("mouseMoved", "none", selector, across)
}

// Click clicks the middle of an element.
func (b *Browser) Click(selector string) { b.Drag(selector, 0.5, 0.5) }

// Drag holds the button down from one share of the way across an element to another.
func (b *Browser) Drag(selector string, from, to float64) {
	b.t.Helper()
	b.mouse("mousePressed", "left", selector, from)
	b.mouse("mouseMoved", "left", selector, to)
	b.mouse("mouseReleased", "left", selector, to)
}

func (b *Browser) mouse(event, button, selector string, across float64) {
	b.t.Helper()
	b.Expect(selector)
	box := Eval[Box](b, fmt.Sprintf(`{ const e = document.querySelector(%q); e.scrollIntoView({block: "nearest"});
		new Promise((done) => requestAnimationFrame(() => done(e.getBoundingClientRect().toJSON()))) }`, selector))
	b.Call("Input.dispatchMouseEvent", Parameters{"type": event, "button": button, "clickCount": 1, "x": box.X + across*box.Width, "y": box.Y + box.Height/2})
}

// Press presses keys in turn. A key is a character or a name such as "Enter" or "Shift+ArrowRight".
func (b *Browser) Press(keys ...string) {
	b.t.Helper()
	const shift = 8
	for _, key := range keys {
		key, shifted := strings.CutPrefix(key, "Shift+")
		event := Parameters{"type": "keyDown", "key": key}
		switch {
		case shifted:
			event["modifiers"] = shift
		case key == "Enter":
			event["text"], event["windowsVirtualKeyCode"] = "\r", '\r'
		case key == "Tab":
			event["windowsVirtualKeyCode"] = '\t'
		case len(key) == 1:
			event["text"] = key
		}
		b.Call("Input.dispatchKeyEvent", event)
		b.Call("Input.dispatchKeyEvent", Parameters{"type": "keyUp", "key": key})
	}
}

// Type presses the key of each character.
func (b *Browser) Type(text string) { b.Press(strings.Split(text, "")...) }
