package names

import "testing"

func TestWithoutCloneSuffix(t *testing.T) {
	for name, want := range map[string]string{
		"f.constprop.0.isra.0": "f", "f.cold": "f", "_Z1fv.llvm.123": "_Z1fv", "main.part": "main.part", "main.func1": "main.func1", "": "",
	} {
		if got := WithoutCloneSuffix(name); got != want {
			t.Errorf("%q gives %q, want %q", name, got, want)
		}
	}
}

func TestWithoutArguments(t *testing.T) {
	for name, want := range map[string]string{
		"std::map<int, std::vector<int> >::at": "std::map::at", "geo::operator<": "geo::operator<",
		"<T as Trait>::f": "<T as Trait>::f", "slices.Sort[go.shape.int]": "slices.Sort",
	} {
		if got := WithoutArguments(name); got != want {
			t.Errorf("%q gives %q, want %q", name, got, want)
		}
	}
}
