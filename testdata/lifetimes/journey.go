// The comments are read as in flow.c, and "none" is no state.
package main

import "os"

func input() int  { return len(os.Args) }
func output(int)  {}
func step()       {}
func fill(p *int) { *p = 1 }

func journey(seed int, name string) int {
	step() // seed:live name:live
	once := seed + 1
	step() // once:live seed:dead
	output(once)
	step() // once:dead name:live
	var filled int
	fill(&filled)
	output(len(name))
	step() // filled:live name:dead
	forwarded := input()
	output(forwarded) // forwarded:none
	step()            // forwarded:dead
	result := 0
	step() // result:none
	step() // result:dead
	switch input() {
	case 1:
		result = 4
	case 2:
		result = 5
	case 3:
		result = 6
	case 4:
		result = 7
	case 5:
		result = 8
	case 6:
		result = 9
	case 7:
		result = 10
	case 8:
		step() // result:dead
		result = 11
	default:
		result = 12
	}
	step() // result:live
	return result
}

func main() { journey(1, "a") }
