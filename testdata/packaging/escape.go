//go:build ignore

package main

type pair struct{ low, high int }

var kept *pair

//go:noinline
func keep(n int, text string) int {
	boxed := pair{n, len(text)} // escapes, so the compiler describes a pointer named &boxed
	kept = &boxed
	println(text)
	return boxed.low
}

func main() { println(keep(1, "a")) }
