package main

import "slices"

// kernels lists every kernel. Each follows its reference in package kernel,
// operation for operation; the references say what they compute.
var kernels = slices.Concat(pointKernels, sumKernels, stencilKernels, variationalKernels, domeKernels, dotKernels)

// The constants of the references, which package kernel explains.
const (
	tiny       = 1e-12
	flatSlope2 = 1e-16
	maxDecay   = 16
)
