package compare

import "github.com/bubblescan/bubblescan/internal/format/table"

func mean(mean, deviation *float64, tracks *int64) Estimate {
	return Mean(mean, deviation, int(table.OrZero(tracks)))
}

// cubeRoot is the power of a volume that a length follows.
const cubeRoot = 1.0 / 3

// The quantities that describe a sequence first.
var (
	TerminalSpeed = Quantity{
		Name: "terminal speed", Unit: "mm/s", Column: "terminal_speed_mm_s", Decimals: 1,
		Meaning: "The upward speed where a track has levelled off.",
		Of: func(p table.Population) Estimate {
			return mean(p.MeanTerminalSpeedMMS, p.StdTerminalSpeedMMS, p.TerminalTracks)
		},
	}
	Diameter = Quantity{
		Name: "equivalent diameter", Unit: "mm", Column: "equivalent_diameter_mm", Decimals: 2, ScalePower: cubeRoot,
		Meaning: "Of the sphere of equal volume.",
		Of:      func(p table.Population) Estimate { return mean(p.MeanDiameterMM, p.StdDiameterMM, p.CrossingTracks) },
	}
	Detachment = Quantity{
		Name: "detachment frequency", Unit: "Hz", Column: "detachment_hz", Decimals: 2, Kind: OfIntervals,
		Meaning: "One over the mean interval between bubbles.",
		Of: func(p table.Population) Estimate {
			return Estimate{OrNaN(p.DetachmentHz), OrNaN(p.DetachmentErrorHz), int(table.OrZero(p.DetachmentIntervals))}
		},
	}
	// RiseSpeed is lower than TerminalSpeed where the crop shows the start at the nozzle.
	RiseSpeed = Quantity{
		Name: "whole-track speed", Unit: "mm/s", Column: "rise_speed_mm_s", Decimals: 1,
		Meaning: "The median upward speed of a track, its start included.",
		Of: func(p table.Population) Estimate {
			return mean(p.MeanRiseSpeedMMS, p.StdRiseSpeedMMS, p.CrossingTracks)
		},
	}
)

// countMeaning says why a rate has no error: the square root of a count is the error only if the bubbles come at
// random, and a nozzle's come at nearly even times.
const countMeaning = "Of the bubbles that cross the middle height. A count has no error bar."

// Quantities lists all that are compared, the most telling first.
var Quantities = []Quantity{
	TerminalSpeed,
	Diameter,
	Detachment,
	{
		Name: "aspect ratio", Column: "aspect_ratio", Decimals: 3,
		Of: func(p table.Population) Estimate { return mean(p.MeanAspectRatio, p.StdAspectRatio, p.CrossingTracks) },
	},
	{
		Name: "depth over width", Column: "depth_over_width", Decimals: 3, IsOptional: true, ScalePower: 1,
		Of: func(p table.Population) Estimate {
			return mean(p.MeanDepthOverWidth, p.StdDepthOverWidth, p.CrossingTracks)
		},
	},
	{
		Name: "zigzag frequency", Unit: "Hz", Column: "zigzag_hz", Decimals: 2,
		Of: func(p table.Population) Estimate { return mean(p.MeanZigzagHz, p.StdZigzagHz, p.ZigzagTracks) },
	},
	{
		Name: "zigzag amplitude", Unit: "mm", Column: "zigzag_amplitude_mm", Decimals: 2,
		Of: func(p table.Population) Estimate {
			return mean(p.MeanZigzagAmplitudeMM, p.StdZigzagAmplitudeMM, p.ZigzagTracks)
		},
	},
	{
		Name: "shape frequency", Unit: "Hz", Column: "aspect_ratio_hz", Decimals: 2,
		Meaning: "Of the aspect ratio's swing.",
		Of: func(p table.Population) Estimate {
			return mean(p.MeanAspectRatioHz, p.StdAspectRatioHz, p.SwingTracks)
		},
	},
	{
		Name: "terminal Reynolds number", Column: "terminal_reynolds", Decimals: 0, IsOptional: true,
		ScalePower: cubeRoot,
		Meaning:    "With the terminal speed and the equivalent diameter.",
		Of: func(p table.Population) Estimate {
			return mean(p.MeanTerminalReynolds, p.StdTerminalReynolds, p.TerminalTracks)
		},
	},
	{
		Name: "terminal Weber number", Column: "terminal_weber", Decimals: 2, IsOptional: true, ScalePower: cubeRoot,
		Meaning: "With the terminal speed and the equivalent diameter.",
		Of: func(p table.Population) Estimate {
			return mean(p.MeanTerminalWeber, p.StdTerminalWeber, p.TerminalTracks)
		},
	},
	RiseSpeed,
	{
		Name: "gas flow", Unit: "mm³/s", Column: "gas_flow_mm3_s", Kind: OfCount, Meaning: countMeaning,
		Of: func(p table.Population) Estimate { return WithoutError(OrNaN(p.GasFlowMM3S)) },
	},
	{
		Name: "bubble rate", Unit: "Hz", Column: "bubble_rate_hz", Decimals: 1, Kind: OfCount, Meaning: countMeaning,
		Of: func(p table.Population) Estimate { return WithoutError(OrNaN(p.BubbleRateHz)) },
	},
}
