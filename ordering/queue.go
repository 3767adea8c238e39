package ordering

// A gainQueue is a binary heap of vertices, largest gain first, whose gains can
// rise. It is written out because container/heap's interface calls would be most
// of a refinement pass.
type gainQueue struct {
	heap  []queued
	place []int32 // each vertex's index in heap, or none
}

type queued struct{ vertex, gain int32 }

func (q *gainQueue) clear() {
	for _, item := range q.heap {
		q.place[item.vertex] = none
	}
	q.heap = q.heap[:0]
}

func (q *gainQueue) set(at int, item queued) {
	q.heap[at], q.place[item.vertex] = item, int32(at)
}

func (q *gainQueue) push(v, gain int32) {
	q.heap = append(q.heap, queued{})
	q.rise(len(q.heap)-1, queued{v, gain})
}

func (q *gainQueue) raise(v, by int32) {
	at := int(q.place[v])
	q.rise(at, queued{v, q.heap[at].gain + by})
}

// rise lets an item pass its equals, so that a pass works on where it last moved.
func (q *gainQueue) rise(at int, item queued) {
	for at > 0 && q.heap[(at-1)/2].gain <= item.gain {
		q.set(at, q.heap[(at-1)/2])
		at = (at - 1) / 2
	}
	q.set(at, item)
}

func (q *gainQueue) pop() int32 {
	top, n := q.heap[0].vertex, len(q.heap)-1
	item, at := q.heap[n], 0
	for child := 1; child < n; child = 2*at + 1 {
		if child+1 < n && q.heap[child+1].gain > q.heap[child].gain {
			child++
		}
		if q.heap[child].gain < item.gain {
			break
		}
		q.set(at, q.heap[child])
		at = child
	}
	q.set(at, item)
	q.heap, q.place[top] = q.heap[:n], none
	return top
}
