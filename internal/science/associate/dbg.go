package associate

import (
	"fmt"
	"os"
)

func (f *follower) dump(label string) {
	if os.Getenv("DUMP") == "" {
		return
	}
	for i, p := range f.Paths {
		fmt.Fprintf(os.Stderr, "DBG %s %d:", label, i)
		for j, n := range p.Own() {
			if j < 9 || j == len(p.Own())-1 || n.Absent {
				fmt.Fprintf(os.Stderr, " %d(%.0f,%.0f r%.0f a%.2f s%.1f", n.Number, 152+2*n.Terms[0], 104+2*n.Terms[1], 2*n.Size, n.Amplitude(), n.SeenShare())
				if n.Absent {
					fmt.Fprint(os.Stderr, " ABS")
				}
				if n.OnNozzle {
					fmt.Fprint(os.Stderr, " N")
				}
				fmt.Fprint(os.Stderr, ")")
			}
		}
		fmt.Fprintln(os.Stderr)
	}
}
