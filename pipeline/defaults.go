package pipeline

import "math"

// paperDiameterPx is the size for which the paper's lengths are given: 7 mm at 0.12 mm a pixel.
const paperDiameterPx = 7 / 0.12

// A sizeScale is a typical bubble's diameter in pixels over the paper's. Its methods
// convert the paper's sizes, and round them to numbers that a person would write.
type sizeScale float64

func (s sizeScale) length(px float64) float64 { return math.Round(100*px*float64(s)) / 100 }
func (s sizeScale) radius(px float64) int     { return int(math.Round(px * float64(s))) }
func (s sizeScale) area(px float64) float64   { return math.Round(px * float64(s) * float64(s)) }

// DefaultSettings returns the parameters of a method, with lengths scaled to
// bubbles of the given typical diameter, at 100 frames a second.
//
// docs/method.md says where the values of MethodMRIF depart from the paper, and why.
func DefaultSettings(method string, pixelSizeMM, bubbleDiameterMM float64) Settings {
	scaled := sizeScale(bubbleDiameterMM / pixelSizeMM / paperDiameterPx)
	s := Settings{
		Method:           method,
		PixelSizeMM:      pixelSizeMM,
		FrameRateHz:      100,
		BubbleDiameterMM: bubbleDiameterMM,

		Preprocess: PreprocessSettings{DeadPixelRatio: 0.2, OutlierRadiusPx: 2, OutlierSigmas: 6, MaskAreas: true},
		Global: GlobalSettings{
			TimeStep:            0.24,
			DiffusionIterations: 5,
			DiffusionSigmaPx:    1,
			DiffusionQuantile:   0.5,
			TVBeta:              scaled.length(0.8),
			TVIterations:        100,
			CurvatureIterations: 7,
			ToneCompression:     0.5,
			GradientSigmaPx:     scaled.length(18.75),
			HaloThreshold:       0.35,
			ErosionPx:           scaled.radius(5),
			CleanupRadiusPx:     max(scaled.radius(5), 1),
		},
		MRIF: MRIFSettings{WindowScale: 2.5, StopRatio: 2, MaxDepth: 6, DuplicateOverlap: 0.5},
		Local: LocalSettings{
			Input:           "sctmm",
			MeanRadiusPx:    scaled.radius(25),
			GradientSigmaPx: scaled.length(15),
			ChanVese: ChanVeseSettings{
				Mu:         0.03,
				Lambda1:    1,
				Lambda2:    1,
				Epsilon:    1,
				Wavelength: 5,
				TimeStep:   1.57,
				Iterations: 250,
			},
			ErosionPx:       scaled.radius(1),
			CleanupRadiusPx: max(scaled.radius(5), 1),
		},
		Luminance: LuminanceSettings{Threshold: 0.125, ToneCompression: 0.5},
		Fit: FitSettings{
			MinSignificance:  6,
			MinContrast:      0.02,
			MaxMisfit:        0.25,
			BlurPx:           1.2,
			ExposureShare:    1,
			BackgroundMargin: 0.8,
			HighestHarmonic:  6,
			Roughness:        0.035,
			Iterations:       50,
			SearchRounds:     4,
		},
		Logical: LogicalSettings{
			MinAreaPx:      scaled.area(1000),
			MaxAreaPx:      scaled.area(7500),
			MaxAspectRatio: 4,
		},
	}
	if method == MethodFit {
		s.adaptToFit(scaled)
	}
	return s
}

// adaptToFit changes the defaults of the paper's filters, which under MethodFit only give seeds.
func (s *Settings) adaptToFit(scaled sizeScale) {
	// Fewer steps are enough, since binning has done much of the smoothing.
	s.Global.DiffusionIterations = 1
	s.Global.TVIterations = 12
	s.Global.CurvatureIterations = 2
	s.Local.ChanVese.Iterations = 40

	// Finer filters and lower thresholds miss fewer bubbles. The fit drops the false seeds.
	s.Global.GradientSigmaPx = scaled.length(12)
	s.Global.HaloThreshold = 0.25
	s.Global.ErosionPx = scaled.radius(3)
	s.Local.MeanRadiusPx = scaled.radius(12)
	s.Local.GradientSigmaPx = scaled.length(10)
	s.Luminance.Threshold = 0.05

	// Half the typical diameter, with room for flattening and for the error of measurement. No area is too
	// large: noise makes small domes, and a large one must fit as a bubble does.
	const smallest = 0.38
	const typicalArea = math.Pi / 4 * paperDiameterPx * paperDiameterPx
	s.Logical.MinAreaPx = scaled.area(smallest * smallest * typicalArea)
	s.Logical.MaxAreaPx = 0
}
