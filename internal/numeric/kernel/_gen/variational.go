package main

import "github.com/mmcloughlin/avo/build"

var variationalKernels = []kernel{{
	name: "Ascend", signature: "(px, py, ahead, below []float32, sigma float32)",
	length: "px", rows: "py below", padded: "ahead",
	write: func(c *code) {
		c.loop(func() {
			u := c.load("ahead", 1)
			sigma := c.scalar("sigma")
			one := c.constant(1)
			x := c.add(c.load("px", 0), c.mul(sigma, c.sub(c.load("ahead", 2), u)))
			y := c.add(c.load("py", 0), c.mul(sigma, c.sub(c.load("below", 0), u)))
			shrink := c.div(one, c.sqrt(c.greater(c.add(c.square(x), c.square(y)), one)))
			c.store("px", c.mul(x, shrink))
			c.store("py", c.mul(y, shrink))
		})
	},
}, {
	name: "DescendPoisson", signature: "(u, ahead, data, px, py, pyUp []float32, tau, pull float32)",
	length: "u", rows: "ahead data py pyUp", padded: "px",
	write: func(c *code) {
		c.descend(func(v value) value {
			pull := c.scalar("pull")
			v = c.half(c.sub(v, pull))
			return c.add(v, c.sqrt(c.add(c.square(v), c.mul(pull, c.load("data", 0)))))
		})
	},
}, {
	name: "DescendGaussian", signature: "(u, ahead, data, px, py, pyUp []float32, tau, pull float32)",
	length: "u", rows: "ahead data py pyUp", padded: "px",
	write: func(c *code) {
		c.descend(func(v value) value {
			pulled := c.add(v, c.mul(c.scalar("pull"), c.load("data", 0)))
			return c.div(pulled, c.add(c.constant(1), c.scalar("pull")))
		})
	},
}, {
	name: "FaceWeights", signature: "(right, below, up, mid, down []float32, mu float32)",
	length: "right", rows: "below", padded: "up mid down",
	write: func(c *code) {
		c.loop(func() {
			weight := func(across, along value) value {
				mu := c.scalar("mu")
				slope2 := c.add(c.square(across), c.square(c.half(along)), c.constant(flatSlope2))
				return c.div(mu, c.sqrt(slope2))
			}
			phi, east, south := c.load("mid", 1), c.load("mid", 2), c.load("down", 1)
			c.store("right", weight(c.sub(east, phi), c.sub(south, c.load("up", 1))))
			c.store("below", weight(c.sub(south, phi), c.sub(east, c.load("mid", 0))))
		})
	},
}, {
	name: "Evolve",
	signature: "(dst, image, up, mid, down, right, above, below []float32, " +
		"sums *[2][16]float32, k0, k1, k2, step, epsilon2 float32)",
	length: "dst", rows: "image above below", padded: "up mid down right",
	write: func(c *code) {
		sums := build.Load(build.Param("sums"), build.GP64())
		area, light := c.sum(sums, 0), c.sum(sums, 1)
		c.loop(func() {
			phi, i := c.load("mid", 1), c.load("image", 0)
			east, west := c.load("right", 1), c.load("right", 0)
			south, north := c.load("below", 0), c.load("above", 0)
			pull := c.add(c.mul(east, c.load("mid", 2)), c.mul(west, c.load("mid", 0)))
			pull = c.add(pull, c.add(c.mul(south, c.load("down", 1)), c.mul(north, c.load("up", 1))))
			stiffness := c.add(c.add(east, west), c.add(south, north))
			force := c.add(c.mul(c.add(c.mul(c.scalar("k2"), i), c.scalar("k1")), i), c.scalar("k0"))
			inertia := c.add(c.square(phi), c.scalar("epsilon2"))
			step := c.scalar("step")
			pushed := c.add(c.mul(phi, inertia), c.mul(step, c.add(pull, force)))
			phi = c.div(pushed, c.add(inertia, c.mul(step, stiffness)))
			c.store("dst", phi)
			c.accumulate(area, c.ifPositive(phi, c.constant(1)))
			c.accumulate(light, c.ifPositive(phi, i))
		})
		c.save(area, light)
	},
}}

// descend is the primal step of total variation around the given proximal map.
func (c *code) descend(proximal func(value) value) {
	c.loop(func() {
		old := c.load("u", 0)
		dx := c.sub(c.load("px", 1), c.load("px", 0))
		dy := c.sub(c.load("py", 0), c.load("pyUp", 0))
		divergence := c.add(dx, dy)
		v := proximal(c.add(old, c.mul(c.scalar("tau"), divergence)))
		c.store("u", v)
		c.store("ahead", c.sub(c.add(v, v), old))
	})
}
