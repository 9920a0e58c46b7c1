package report

import "slices"

// paged is a list that grows a page at a time, so its items never move and growing leaves no garbage.
// The zero value is empty.
type paged[T any] struct {
	pages []*[pageSize]T
	count int
}

const pageSize = 64

func (p *paged[T]) at(i int) *T { return &p.pages[uint(i)/pageSize][uint(i)%pageSize] }

// add appends an item, and returns its index.
func (p *paged[T]) add(item T) int {
	if p.count == len(p.pages)*pageSize {
		p.pages = append(p.pages, new([pageSize]T))
	}
	*p.at(p.count) = item
	p.count++
	return p.count - 1
}

// empty keeps enough pages for a usual unit.
func (p *paged[T]) empty() {
	const pagesKept = 32
	p.pages = slices.Delete(p.pages, min(len(p.pages), pagesKept), len(p.pages))
	p.count = 0
}
