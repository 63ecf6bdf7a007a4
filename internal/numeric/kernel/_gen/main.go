// Command gen writes the assembly of package kernel and the functions that
// choose between the assembly and the Go references. The generator is a module of
// its own so that users of bubblescan never download avo.
//
// Each call on a code emits its instructions at once. So the order of the calls,
// nested ones included, is the order of the assembly.
package main

import (
	"log"
	"slices"

	"github.com/mmcloughlin/avo/build"
)

// kernels lists every kernel. Each follows its reference in package kernel,
// operation for operation; the references say what they compute.
var kernels = slices.Concat(pointKernels, sumKernels, stencilKernels, variationalKernels, domeKernels, dotKernels)

// The constants of the references, which package kernel explains.
const (
	tiny       = 1e-12
	flatSlope2 = 1e-16
	maxDecay   = 16
)

func main() {
	build.ConstraintExpr("!purego")
	for _, k := range kernels {
		k.assemble()
	}
	build.Generate()
	if err := writeDispatch("../dispatch.go"); err != nil {
		log.Fatal(err)
	}
}
