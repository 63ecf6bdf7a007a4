// The compiler accepts a function without a body only in a package that has an assembly file.
// This file lets dispatch.go declare the assembly forms in every build, also one without them.
