package match

import (
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
)

var rustHash = lazy.Regexp(`17h[0-9a-f]{16}E(\.|$)`)

// signatureOf returns what tells a C++ function from its overloads: the linkage name, made the
// same for its clones and for all variants of a constructor or destructor. Other languages have
// no overloads, and Rust's hashes change with the compiler.
func signatureOf(linkageName string) string {
	if !strings.HasPrefix(linkageName, "_Z") || strings.Contains(linkageName, "17h") && rustHash().MatchString(linkageName) {
		return ""
	}
	signature, _, _ := strings.Cut(linkageName, ".")
	for i := 2; i+2 < len(signature); i++ {
		role, variant, next := signature[i], signature[i+1], signature[i+2]
		if (role == 'C' || role == 'D') && '0' <= variant && variant <= '5' && (next == 'E' || next == 'I' || next == 'B') {
			signature = signature[:i+1] + "2" + signature[i+2:]
		}
	}
	return signature
}

// A function with no linkage name is spelled by its compiler, and compilers disagree on template
// arguments, ABI tags and lambdas.
var (
	lambda              = lazy.Regexp(`\{lambda\(.*?\)#\d+\}|<lambda\(.*?\)>|\$_\d+|\(anonymous (struct|class|union)\)|\{unnamed type#\d+\}|\._anon_\d+|\{\{closure\}\}|\{closure#\d+\}`)
	abiTag              = lazy.Regexp(`\[abi:\w+\]`)
	angleSymbol         = lazy.Regexp(`operator ?(<=>|<<=?|>>=?|<=?|>=?|->\*?)`)
	enclosingParameters = lazy.Regexp(`\(\)(const)?::`)
	word                = lazy.Regexp(`[A-Za-z_]\w*|\d+|[*&]`)
)

// spelling is a function's name, taken apart.
type spelling struct {
	skeleton  string   // without template arguments
	arguments []string // their words, sorted
	hasLambda bool
	special   bool // a constructor, a destructor or an assignment, which a compiler may write
}

func spell(name string) spelling {
	plain := lambda().ReplaceAllString(abiTag().ReplaceAllString(name, ""), "λ")
	plain = angleSymbol().ReplaceAllStringFunc(plain, strings.NewReplacer("<", "‹", ">", "›", " ", "").Replace)
	var outside, inside strings.Builder
	depth := 0
	for _, r := range plain {
		switch {
		case r == '<':
			depth++
			inside.WriteByte(' ')
		case r == '>' && depth > 0:
			depth--
		case depth > 0:
			inside.WriteRune(r)
		case r != ' ':
			outside.WriteRune(r)
		}
	}
	// "long unsigned int" is "unsigned long", and a literal may have a suffix or be a word.
	words := slices.DeleteFunc(word().FindAllString(inside.String(), -1), func(w string) bool {
		return w == "int" || w == "u" || w == "l" || w == "ul" || w == "ll" || w == "ull" || w == "anonymous" || w == "namespace"
	})
	slices.Sort(words)
	skeleton := enclosingParameters().ReplaceAllString(outside.String(), "::")
	parts := strings.Split(skeleton, "::")
	last := parts[len(parts)-1]
	special := len(parts) > 1 && (last == "operator=" || strings.TrimPrefix(last, "~") == parts[len(parts)-2])
	return spelling{skeleton, words, strings.Contains(plain, "λ"), special}
}

// likeness is the share of words that two sorted lists have in common.
func likeness(a, b []string) float64 {
	total, shared := len(a)+len(b), 0
	if total == 0 {
		return 1
	}
	for len(a) > 0 && len(b) > 0 {
		switch order := strings.Compare(a[0], b[0]); {
		case order < 0:
			a = a[1:]
		case order > 0:
			b = b[1:]
		default:
			a, b, shared = a[1:], b[1:], shared+2
		}
	}
	return float64(shared) / float64(total)
}
