package kernel

// These are the portable twins of the kernels in assembly. Each moves the rows that pass to the
// front of rows, in order, and returns how many they are; values has one for each row.

// countFromGo fills rows with first, first+1 and so on.
func countFromGo(first int32, rows []int32) {
	for i := range rows {
		rows[i] = first + int32(i)
	}
}

// keepInSetGo goes on from row i, with n kept so far.
func keepInSetGo(words []uint64, keys, rows []int32, i, n int) int {
	for ; i < len(keys); i++ {
		word := uint64(0)
		if at := uint(uint32(keys[i]) >> 6); at < uint(len(words)) {
			word = words[at]
		}
		rows[n] = rows[i]
		n += int(word >> (keys[i] & 63) & 1)
	}
	return n
}

// keepBetweenGo keeps the values from lo to lo+width, or the others. It goes on as keepInSetGo does.
func keepBetweenGo(lo int32, width uint32, outside bool, values, rows []int32, i, n int) int {
	for ; i < len(values); i++ {
		rows[n] = rows[i]
		n += bit(uint32(values[i]-lo) <= width) ^ bit(outside)
	}
	return n
}

// keepMarkedGo keeps the rows whose mark is 1, the others' being 0. It goes on as keepInSetGo does.
func keepMarkedGo(marks []byte, rows []int32, i, n int) int {
	for ; i < len(marks); i++ {
		rows[n] = rows[i]
		n += int(marks[i])
	}
	return n
}

// placesInSetGo writes first+i for each keys[i] that is in the set, and returns how many it wrote.
func placesInSetGo(words []uint64, keys []int32, first int32, places []int32) int {
	n := 0
	for i, key := range keys {
		if at := uint(uint32(key) >> 6); at < uint(len(words)) {
			places[n] = first + int32(i)
			n += int(words[at] >> (key & 63) & 1)
		}
	}
	return n
}

// countInSetGo returns how many of the keys are in a bitmap.
func countInSetGo(words []uint64, keys []int32) int {
	n := 0
	for _, key := range keys {
		if at := uint(uint32(key) >> 6); at < uint(len(words)) {
			n += int(words[at] >> (key & 63) & 1)
		}
	}
	return n
}
