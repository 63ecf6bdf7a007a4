package main

import "slices"

// kernels lists every kernel. Each follows its twin in package kernel,
// operation for operation; the twins say what they compute.
var kernels = slices.Concat(pointKernels, stencilKernels, variationalKernels, fitKernels)
