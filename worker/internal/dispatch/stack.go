package dispatch

// growStack gives a new goroutine the 16 KB that a small batch needs, while there
// is next to nothing to move. Left alone, the stack grows deep inside the parser
// and the solver, which takes a worker 4% longer (docs/performance/throughput.md).
//
//go:noinline
func growStack() {
	var frame [12 << 10]byte
	occupy(frame[:])
}

//go:noinline
func occupy([]byte) {}
