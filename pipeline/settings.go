package pipeline

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/setting"
)

// The methods.
const (
	MethodFit  = "fit"  // a fit of the transmission
	MethodMRIF = "mrif" // the paper's
)

// Settings are the parameters of a method. Start from DefaultSettings. The json
// tags are the keys of a campaign file.
type Settings struct {
	Method           string  `json:"method" oneof:"fit mrif"`
	PixelSizeMM      float64 `json:"pixel_size_mm" above:"0"`
	FrameRateHz      float64 `json:"frame_rate_hz" above:"0"`
	BubbleDiameterMM float64 `json:"bubble_diameter_mm" above:"0"`
	// These are for MethodFit, and 0 if unknown.
	RiseSpeedMMS     float64 `json:"rise_speed_mm_s" min:"0"`
	AttenuationPerMM float64 `json:"attenuation_per_mm" min:"0" max:"100"`

	Preprocess PreprocessSettings `json:"preprocess"`
	Global     GlobalSettings     `json:"global"`
	MRIF       MRIFSettings       `json:"mrif"`
	Local      LocalSettings      `json:"local"`
	Luminance  LuminanceSettings  `json:"luminance"`
	Fit        FitSettings        `json:"fit"`
	Logical    LogicalSettings    `json:"logical"`
}

// PreprocessSettings are those of Algorithm 2.
type PreprocessSettings struct {
	DeadPixelRatio  float64 `json:"dead_pixel_ratio" min:"0" max:"0.9"` // of the median of flat minus dark
	OutlierRadiusPx int     `json:"outlier_radius_px" min:"0" max:"2"`  // 0 keeps outliers
	OutlierSigmas   float64 `json:"outlier_sigmas" min:"1"`
}

// GlobalSettings are those of Algorithm 3.
type GlobalSettings struct {
	TimeStep            float64 `json:"time_step" above:"0" max:"0.25"`
	DiffusionIterations int     `json:"diffusion_iterations" min:"0" max:"1000"`
	DiffusionSigmaPx    float64 `json:"diffusion_sigma_px" min:"0" max:"1000"`
	DiffusionQuantile   float64 `json:"diffusion_quantile" min:"0" max:"1"` // of |∇I|, for α
	TVBeta              float64 `json:"tv_beta" min:"0.001" max:"1000"`
	TVIterations        int     `json:"tv_iterations" min:"0" max:"10000"`
	CurvatureIterations int     `json:"curvature_iterations" min:"0" max:"1000"`
	CurvatureQuantile   float64 `json:"curvature_quantile" min:"0" max:"1"` // of |∇I|, for γ; 0 for γ = ∞
	ToneCompression     float64 `json:"tone_compression" above:"0" max:"10"`
	GradientSigmaPx     float64 `json:"gradient_sigma_px" min:"0" max:"1000"`
	HaloThreshold       float64 `json:"halo_threshold" above:"0" max:"1"`
	ErosionPx           int     `json:"erosion_px" min:"0" max:"1000"`
	CleanupRadiusPx     int     `json:"cleanup_radius_px" min:"1" max:"1000"`
}

// MRIFSettings are those of Algorithm 4.
type MRIFSettings struct {
	WindowScale      float64 `json:"window_scale" min:"1" max:"100"` // half-side over the segment's radius
	StopRatio        float64 `json:"stop_ratio" above:"1"`           // ε, a ratio of areas
	MaxDepth         int     `json:"max_depth" min:"1" max:"20"`
	DuplicateOverlap float64 `json:"duplicate_overlap" above:"0" max:"1"` // share of the smaller segment
}

// LocalSettings are those of Algorithm 5.
type LocalSettings struct {
	Input           string           `json:"input" oneof:"sctmm curvature"`
	MeanRadiusPx    int              `json:"mean_radius_px" min:"0" max:"1000"`
	GradientSigmaPx float64          `json:"gradient_sigma_px" min:"0" max:"1000"`
	ChanVese        ChanVeseSettings `json:"chan_vese"`
	ErosionPx       int              `json:"erosion_px" min:"0" max:"1000"`
	CleanupRadiusPx int              `json:"cleanup_radius_px" min:"1" max:"1000"`
}

// ChanVeseSettings are those of the local filter's binarisation.
type ChanVeseSettings struct {
	Mu         float64 `json:"mu" min:"0" max:"1000"`
	Nu         float64 `json:"nu" min:"-1000" max:"1000"`
	Lambda1    float64 `json:"lambda1" above:"0" max:"1000"`
	Lambda2    float64 `json:"lambda2" above:"0" max:"1000"`
	Epsilon    float64 `json:"epsilon" min:"0.001" max:"1000"`
	Wavelength float64 `json:"wavelength_px" min:"2" max:"1000"`
	TimeStep   float64 `json:"time_step" above:"0" max:"1000"`
	Iterations int     `json:"iterations" min:"1" max:"10000"`
}

// LuminanceSettings are those of Algorithm 6.
type LuminanceSettings struct {
	Threshold       float64 `json:"threshold" min:"0" max:"1"` // η
	ToneCompression float64 `json:"tone_compression" above:"0" max:"10"`
}

// FitSettings are those of MethodFit.
type FitSettings struct {
	MinSignificance  float64 `json:"min_significance" min:"3" max:"1000"`
	MinContrast      float64 `json:"min_contrast" min:"0"`                // applies only if there is a dark
	MaxMisfit        float64 `json:"max_misfit" above:"0"`                // unexplained structure around a bubble, over its height
	BlurPx           float64 `json:"blur_px" min:"0" max:"100"`           // a first guess at σ of the imaging
	ExposureShare    float64 `json:"exposure_share" min:"0" max:"1"`      // of the time between frames
	BackgroundMargin float64 `json:"background_margin" min:"0.2" max:"2"` // over the bubble's radius
	HighestHarmonic  int     `json:"highest_harmonic" min:"2" max:"6"`    // 2 gives ellipses
	Roughness        float64 `json:"roughness" min:"0.001" max:"1"`       // the usual amplitude of the third harmonic
	Iterations       int     `json:"iterations" min:"1" max:"1000"`
	SearchRounds     int     `json:"search_rounds" min:"0" max:"20"`
}

// LogicalSettings bound what can be a bubble. Positions are measured from the
// crop's lower left corner. A maximum of 0 is no limit.
type LogicalSettings struct {
	MinAreaPx      float64 `json:"min_area_px" min:"0"`
	MaxAreaPx      float64 `json:"max_area_px" min:"0"`
	MaxAspectRatio float64 `json:"max_aspect_ratio" min:"0"`
	MinXMM         float64 `json:"min_x_mm" min:"0"`
	MaxXMM         float64 `json:"max_x_mm" min:"0"`
	MinYMM         float64 `json:"min_y_mm" min:"0"`
	MaxYMM         float64 `json:"max_y_mm" min:"0"`
}

// paperDiameterPx is the size for which the paper's lengths are given: 7 mm at 0.12 mm a pixel.
const paperDiameterPx = 7 / 0.12

// DefaultSettings returns the parameters of a method, with lengths scaled to
// bubbles of the given typical diameter, at 100 frames a second.
func DefaultSettings(method string, pixelSizeMM, bubbleDiameterMM float64) Settings {
	scale := bubbleDiameterMM / pixelSizeMM / paperDiameterPx
	length := func(px float64) float64 { return math.Round(100*px*scale) / 100 }
	radius := func(px float64) int { return int(math.Round(px * scale)) }
	area := func(px float64) float64 { return math.Round(px * scale * scale) }
	s := Settings{
		Method: method, PixelSizeMM: pixelSizeMM, FrameRateHz: 100, BubbleDiameterMM: bubbleDiameterMM,
		Preprocess: PreprocessSettings{DeadPixelRatio: 0.2, OutlierRadiusPx: 2, OutlierSigmas: 6},
		Global: GlobalSettings{
			TimeStep:            0.24,
			DiffusionIterations: 5, DiffusionSigmaPx: 1, DiffusionQuantile: 0.5,
			TVBeta: length(0.8), TVIterations: 100,
			CurvatureIterations: 7,
			ToneCompression:     0.5,
			GradientSigmaPx:     length(18.75), HaloThreshold: 0.35,
			ErosionPx: radius(5), CleanupRadiusPx: max(radius(5), 1),
		},
		MRIF: MRIFSettings{WindowScale: 2.5, StopRatio: 2, MaxDepth: 6, DuplicateOverlap: 0.5},
		Local: LocalSettings{
			Input: "sctmm", MeanRadiusPx: radius(25), GradientSigmaPx: length(15),
			ChanVese: ChanVeseSettings{
				Mu: 0.03, Lambda1: 1, Lambda2: 1, Epsilon: 1, Wavelength: 5, TimeStep: 1.57, Iterations: 250,
			},
			ErosionPx: radius(1), CleanupRadiusPx: max(radius(5), 1),
		},
		Luminance: LuminanceSettings{Threshold: 0.125, ToneCompression: 0.5},
		Logical:   LogicalSettings{MinAreaPx: area(1000), MaxAreaPx: area(7500), MaxAspectRatio: 4},
		Fit: FitSettings{
			MinSignificance: 6, MinContrast: 0.02, MaxMisfit: 0.25, BlurPx: 1.2, ExposureShare: 1, BackgroundMargin: 0.8,
			HighestHarmonic: 6, Roughness: 0.035, Iterations: 50, SearchRounds: 4,
		},
	}
	if method == MethodFit {
		// The filters only give seeds: finer, for recall, and shorter, since binning has done much of the smoothing.
		s.Global.DiffusionIterations, s.Global.TVIterations, s.Global.CurvatureIterations = 1, 12, 2
		s.Global.GradientSigmaPx, s.Global.HaloThreshold, s.Global.ErosionPx = length(12), 0.25, radius(3)
		s.Local.MeanRadiusPx, s.Local.GradientSigmaPx, s.Local.ChanVese.Iterations = radius(12), length(10), 40
		s.Luminance.Threshold = 0.05
		// Half to twice the diameter, with room for flattening and for the error of measurement.
		const typicalArea = math.Pi / 4 * paperDiameterPx * paperDiameterPx
		s.Logical.MinAreaPx, s.Logical.MaxAreaPx = area(0.38*0.38*typicalArea), area(2.3*2.3*typicalArea)
	}
	return s
}

// Validate reports the first setting that cannot be used, by its key.
func (s Settings) Validate() error {
	// First, because a slip here puts every scaled default out of range.
	if px := s.diameterPx(); s.PixelSizeMM > 0 && s.BubbleDiameterMM > 0 && (px < 8 || px > 1000) {
		return setting.Errorf("pixel_size_mm", "= %v makes bubbles of %v mm (bubble_diameter_mm) %.3g pixels wide; "+
			"they must be 8 to 1000 pixels wide, so check that both are in millimetres", s.PixelSizeMM, s.BubbleDiameterMM, px)
	}
	if err := setting.Check(s); err != nil {
		return err
	}
	if rise := s.RiseSpeedMMS * s.Fit.ExposureShare / s.FrameRateHz; s.Method == MethodFit && rise > 4*s.BubbleDiameterMM {
		return setting.Errorf("rise_speed_mm_s", "= %v smears a bubble over %.3g mm, more than four diameters; check it and frame_rate_hz, or lower fit.exposure_share", s.RiseSpeedMMS, rise)
	}
	l := s.Logical
	for _, limit := range []struct {
		key      string
		min, max float64
	}{{"area_px", l.MinAreaPx, l.MaxAreaPx}, {"aspect_ratio", 1, l.MaxAspectRatio}, {"x_mm", l.MinXMM, l.MaxXMM}, {"y_mm", l.MinYMM, l.MaxYMM}} {
		if limit.max != 0 && limit.max <= limit.min {
			return setting.Errorf("logical.max_"+limit.key, "= %v admits no bubble: it must be above the minimum, %v", limit.max, limit.min)
		}
	}
	return nil
}

func (s Settings) diameterPx() float64 { return s.BubbleDiameterMM / s.PixelSizeMM }
