package mem

// The first write to fresh memory costs a fault for each page, which on small pages takes longer than
// most kernels do. So large buffers are put on huge pages. Those too small for a huge page of their own
// are cut from a slab, which lives for as long as any of them does. They are all reused, so little of a
// slab is ever dead.
const (
	slabWords    = 8 << 20 / 8
	mostInSlab   = slabWords / 4
	fewestInSlab = 8 << 10 / 8
)

// fresh returns zeros that have never been used.
func (s *Scope) fresh(words int) []uint64 {
	if !s.lasting && fewestInSlab <= words && words <= mostInSlab {
		return s.budget.cut(words)
	}
	buffer := Make[uint64](s, words)
	adviseHugePages(View[byte](buffer))
	return buffer
}

func (b *Budget) cut(words int) []uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.slab) < words {
		b.slab = make([]uint64, slabWords)
		adviseHugePages(View[byte](b.slab))
	}
	buffer := b.slab[:words:words]
	b.slab = b.slab[words:]
	return buffer
}
