package kernel

// ascend is the dual step of Chambolle and Pock's total variation algorithm:
// p += sigma·∇ahead, then back onto the unit disc. ahead is padded.
func ascend(px, py, ahead, below []float32, sigma float32) {
	for i := range px {
		x := px[i] + mul(sigma, ahead[i+2]-ahead[i+1])
		y := py[i] + mul(sigma, below[i]-ahead[i+1])
		shrink := 1 / sqrt(greater(square(x)+square(y), 1))
		px[i], py[i] = mul(x, shrink), mul(y, shrink)
	}
}

// descendPoisson is the primal step for the data term pull·(u − data·ln u).
// ahead becomes u extrapolated by one step. px is padded.
func descendPoisson(u, ahead, data, px, py, pyUp []float32, tau, pull float32) {
	for i, old := range u {
		divergence := (px[i+1] - px[i]) + (py[i] - pyUp[i])
		v := half(old + mul(tau, divergence) - pull)
		v += sqrt(square(v) + mul(pull, data[i]))
		u[i] = v
		ahead[i] = v + v - old
	}
}

// descendGaussian is descendPoisson for the data term pull·(u − data)²/2.
func descendGaussian(u, ahead, data, px, py, pyUp []float32, tau, pull float32) {
	for i, old := range u {
		divergence := (px[i+1] - px[i]) + (py[i] - pyUp[i])
		v := (old + mul(tau, divergence) + mul(pull, data[i])) / (1 + pull)
		u[i] = v
		ahead[i] = v + v - old
	}
}

// flatSlope2 is added to |∇φ|², so that a weight is finite where φ is flat.
const flatSlope2 = 1e-16

// faceWeights sets mu/|∇φ| on the faces to the right of and below each pixel.
func faceWeights(right, below, up, mid, down []float32, mu float32) {
	for i := range right {
		phi, east, south := mid[i+1], mid[i+2], down[i+1]
		right[i] = mu / sqrt(square(east-phi)+square(half(south-up[i+1]))+flatSlope2)
		below[i] = mu / sqrt(square(south-phi)+square(half(east-mid[i]))+flatSlope2)
	}
}

// evolve takes one semi-implicit Chan–Vese step (Getreuer 2012),
//
//	∂φ/∂t = step/(epsilon2 + φ²)·(∇·(w∇φ) + k0 + k1·image + k2·image²),
//
// with the weights w from faceWeights; right is padded. To sums it adds the
// number of pixels where the new φ is positive, and the image there.
func evolve(
	dst, image, up, mid, down, right, above, below []float32,
	sums *[2]Lanes, k0, k1, k2, step, epsilon2 float32,
) {
	for i := range dst {
		phi := mid[i+1]
		east, west := right[i+1], right[i]
		south, north := below[i], above[i]
		pull := (mul(east, mid[i+2]) + mul(west, mid[i])) + (mul(south, down[i+1]) + mul(north, up[i+1]))
		stiffness := (east + west) + (south + north)
		force := mul(mul(k2, image[i])+k1, image[i]) + k0
		inertia := square(phi) + epsilon2
		dst[i] = (mul(phi, inertia) + mul(step, pull+force)) / (inertia + mul(step, stiffness))
		if dst[i] > 0 {
			sums[0][i%laneCount]++
			sums[1][i%laneCount] += image[i]
		}
	}
}
