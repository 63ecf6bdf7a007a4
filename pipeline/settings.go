package pipeline

// The methods.
const (
	MethodFit  = "fit"  // fits the transmission through gas, from the paper's detections
	MethodMRIF = "mrif" // the paper's filters alone
)

// Settings are the parameters of a method. Start from DefaultSettings. The json
// tags are the keys of a campaign file.
type Settings struct {
	// Method is MethodFit or MethodMRIF.
	Method string `json:"method" oneof:"fit mrif"`
	// PixelSizeMM is the side of a raw pixel at the sample, in mm.
	PixelSizeMM float64 `json:"pixel_size_mm" above:"0"`
	// FrameRateHz is the number of frames in a second. With RiseSpeedMMS it gives the motion blur.
	// The bounds are a frame in twelve days, and more than any camera that films at this size takes.
	FrameRateHz float64 `json:"frame_rate_hz" above:"0" min:"1e-6" max:"1e7"`
	// BubbleDiameterMM is the diameter of a typical bubble, in mm. It must come to 8 to 1,000 pixels.
	BubbleDiameterMM float64 `json:"bubble_diameter_mm" above:"0"`
	// RiseSpeedMMS is the typical rise speed, in mm/s, by which MethodFit takes the motion
	// blur out of the shapes. 0 means unknown: the blur then counts as gas.
	RiseSpeedMMS float64 `json:"rise_speed_mm_s" min:"0"`
	// AttenuationPerMM is the metal's attenuation coefficient μ, in 1/mm, by which MethodFit turns
	// contrast into volume. Giving it vouches that a corrected pixel of 0 means no neutrons.
	// 0 means unknown: a volume is then that of the oblate spheroid.
	AttenuationPerMM float64 `json:"attenuation_per_mm" min:"0" max:"100"`

	// Preprocess repairs the pixels, for both methods.
	Preprocess PreprocessSettings `json:"preprocess"`
	// Global finds the first estimates. With MethodFit, Global, MRIF, Local and Luminance
	// only give the seeds, in a binned image; their lengths are still given in raw pixels.
	Global GlobalSettings `json:"global"`
	// MRIF chooses the windows in which the estimates are refined.
	MRIF MRIFSettings `json:"mrif"`
	// Local segments each of those windows.
	Local LocalSettings `json:"local"`
	// Luminance drops the candidates that do not stand out.
	Luminance LuminanceSettings `json:"luminance"`
	// Fit measures the bubbles. MethodMRIF does not use these settings, but they must be valid.
	Fit FitSettings `json:"fit"`
	// Logical drops implausible bubbles, for both methods.
	Logical LogicalSettings `json:"logical"`
}

// PreprocessSettings are those of the pre-processing (Algorithm 2).
type PreprocessSettings struct {
	// DeadPixelRatio is a share of the median of flat minus dark. A pixel that has no more
	// is dead; with 0, only one whose flat is not above its dark. NewCalibration applies it.
	DeadPixelRatio float64 `json:"dead_pixel_ratio" min:"0" max:"0.9"`
	// OutlierRadiusPx is the radius of the local median that replaces an outlier, in pixels.
	// 0 keeps outliers.
	OutlierRadiusPx int `json:"outlier_radius_px" min:"0" max:"2"`
	// OutlierSigmas is the distance from that median that makes an outlier, in standard
	// deviations of the noise.
	OutlierSigmas float64 `json:"outlier_sigmas" min:"1"`
	// MaskAreas leaves out the areas that are unlit, dead or broadly saturated; see Detector.Masked.
	MaskAreas bool `json:"mask_areas"`
}

// GlobalSettings are those of the global filter (Algorithm 3).
type GlobalSettings struct {
	// TimeStep is the step of diffusion and of curvature flow, in square pixels.
	// Steps above 0.25 would be unstable.
	TimeStep float64 `json:"time_step" above:"0" max:"0.25"`
	// DiffusionIterations counts the steps of Perona–Malik diffusion. 0 skips the diffusion.
	DiffusionIterations int `json:"diffusion_iterations" min:"0" max:"1000"`
	// DiffusionSigmaPx is σ of the blur before the diffusion's gradient, in pixels. 0 is no blur.
	DiffusionSigmaPx float64 `json:"diffusion_sigma_px" min:"0" max:"1000"`
	// DiffusionQuantile is the quantile of |∇I|, from 0 to 1, that gives α: the slope at
	// which diffusion fades.
	DiffusionQuantile float64 `json:"diffusion_quantile" min:"0" max:"1"`
	// TVBeta is β of Poisson total variation, a length in pixels. A larger β smooths more.
	TVBeta float64 `json:"tv_beta" min:"0.001" max:"1000"`
	// TVIterations counts the steps of total variation. 0 skips it.
	TVIterations int `json:"tv_iterations" min:"0" max:"10000"`
	// CurvatureIterations counts the steps of self-snakes curvature flow. 0 skips the flow.
	CurvatureIterations int `json:"curvature_iterations" min:"0" max:"1000"`
	// CurvatureQuantile is the quantile of |∇I|, up to 1, that gives γ: the slope at which
	// the flow fades. 0 gives γ = ∞, which is mean curvature flow.
	CurvatureQuantile float64 `json:"curvature_quantile" min:"0" max:"1"`
	// ToneCompression is SCTMM's exponent c, a pure number. A larger c masks more of the background.
	ToneCompression float64 `json:"tone_compression" above:"0" max:"10"`
	// GradientSigmaPx is σ of the gradient filter that draws the halos, in pixels. 0 is no blur.
	GradientSigmaPx float64 `json:"gradient_sigma_px" min:"0" max:"1000"`
	// HaloThreshold is the upper threshold of hysteresis, which a halo must exceed somewhere,
	// as a share of the gradient's range.
	HaloThreshold float64 `json:"halo_threshold" above:"0" max:"1"`
	// ErosionPx is the radius by which halos are eroded before thinning, in pixels. 0 skips the erosion.
	ErosionPx int `json:"erosion_px" min:"0" max:"1000"`
	// CleanupRadiusPx is the radius of the mean that removes ridges which enclose nothing, in pixels.
	CleanupRadiusPx int `json:"cleanup_radius_px" min:"1" max:"1000"`
}

// MRIFSettings are those of the recursion over windows (Algorithm 4).
type MRIFSettings struct {
	// WindowScale is the ratio of a window's half-side to its segment's radius.
	WindowScale float64 `json:"window_scale" min:"1" max:"100"`
	// StopRatio is ε, a ratio of areas. A result is filtered again if its window is more
	// than ε times as large as the window that the result would get.
	StopRatio float64 `json:"stop_ratio" above:"1"`
	// MaxDepth counts the most passes of the local filter over a segment. 1 is no recursion.
	MaxDepth int `json:"max_depth" min:"1" max:"20"`
	// DuplicateOverlap is the share of the smaller of two segments that must lie in the
	// other for the two to be one bubble.
	DuplicateOverlap float64 `json:"duplicate_overlap" above:"0" max:"1"`
}

// LocalSettings are those of the local filter (Algorithm 5).
type LocalSettings struct {
	// Input names the stage of the global filter from which windows are cut: "sctmm" or "curvature".
	Input string `json:"input" oneof:"sctmm curvature"`
	// MeanRadiusPx is the radius of the mean that smooths a window, in pixels. 0 is no smoothing.
	MeanRadiusPx int `json:"mean_radius_px" min:"0" max:"1000"`
	// GradientSigmaPx is σ of the gradient filter that draws the halo, in pixels. 0 is no blur.
	GradientSigmaPx float64 `json:"gradient_sigma_px" min:"0" max:"1000"`
	// ChanVese tells the halo from the rest of the window.
	ChanVese ChanVeseSettings `json:"chan_vese"`
	// ErosionPx is the radius by which the halo is eroded before thinning, in pixels. 0 skips the erosion.
	ErosionPx int `json:"erosion_px" min:"0" max:"1000"`
	// CleanupRadiusPx is the radius of the mean that removes ridges which enclose nothing, in pixels.
	CleanupRadiusPx int `json:"cleanup_radius_px" min:"1" max:"1000"`
}

// ChanVeseSettings are those of the local filter's binarisation, named as in Getreuer
// (2012). The weights are pure numbers, for an image that is rescaled to run from 0 to 1.
type ChanVeseSettings struct {
	// Mu weighs each pixel of the boundary's length. 0 leaves the boundary unsmoothed.
	Mu float64 `json:"mu" min:"0" max:"1000"`
	// Nu weighs each pixel of the inner phase. 0 favours neither phase.
	Nu float64 `json:"nu" min:"-1000" max:"1000"`
	// Lambda1 weighs a pixel's squared difference from the mean of the inner phase.
	Lambda1 float64 `json:"lambda1" above:"0" max:"1000"`
	// Lambda2 weighs a pixel's squared difference from the mean of the outer phase.
	Lambda2 float64 `json:"lambda2" above:"0" max:"1000"`
	// Epsilon is the width of the regularised delta function, in the unit of the level
	// set, which starts between −1 and 1.
	Epsilon float64 `json:"epsilon" min:"0.001" max:"1000"`
	// Wavelength is the side of a square of the starting checkerboard, in pixels of the
	// image that is filtered. It is not scaled when MethodFit bins that image.
	Wavelength float64 `json:"wavelength_px" min:"2" max:"1000"`
	// TimeStep is the step of the level set, a pure number.
	TimeStep float64 `json:"time_step" above:"0" max:"1000"`
	// Iterations counts the steps. All of them are taken.
	Iterations int `json:"iterations" min:"1" max:"10000"`
}

// LuminanceSettings are those of the luminance filter (Algorithm 6).
type LuminanceSettings struct {
	// Threshold is η, the least Bubble.Luminance, from 0 to 1. 0 keeps every candidate.
	Threshold float64 `json:"threshold" min:"0" max:"1"`
	// ToneCompression is the exponent c of the second SCTMM, a pure number.
	ToneCompression float64 `json:"tone_compression" above:"0" max:"10"`
}

// FitSettings are those of MethodFit.
type FitSettings struct {
	// MinSignificance is the least Fit.Significance of a bubble, in standard deviations.
	MinSignificance float64 `json:"min_significance" min:"3" max:"1000"`
	// MinContrast is the least Fit.Contrast, the logarithm of a ratio. It applies only
	// if there is a dark. 0 is no limit.
	MinContrast float64 `json:"min_contrast" min:"0"`
	// MaxMisfit is the most unexplained structure around a bubble, as a ratio to the
	// bubble's height above the background.
	MaxMisfit float64 `json:"max_misfit" above:"0"`
	// BlurPx is a first guess at σ of the imaging, in raw pixels. 0 leaves the pixel's
	// own width, and the blur that the noise shows.
	BlurPx float64 `json:"blur_px" min:"0" max:"100"`
	// ExposureShare is the exposure time over the time between frames. 0 means no motion blur.
	ExposureShare float64 `json:"exposure_share" min:"0" max:"1"`
	// BackgroundMargin is the width of the background that is fitted around a bubble, as a
	// ratio to the bubble's radius.
	BackgroundMargin float64 `json:"background_margin" min:"0.2" max:"2"`
	// HighestHarmonic is the order of the outline's finest harmonic. 2 gives ellipses.
	HighestHarmonic int `json:"highest_harmonic" min:"2" max:"6"`
	// Roughness is the usual amplitude of the third harmonic, as a share of the radius.
	Roughness float64 `json:"roughness" min:"0.001" max:"1"`
	// Iterations counts the most steps of one fit of the whole model. A bubble that
	// needs more is counted in Result.Unconverged.
	Iterations int `json:"iterations" min:"1" max:"1000"`
	// SearchRounds counts the most searches of the residual for bubbles without a seed.
	// 0 skips the search.
	SearchRounds int `json:"search_rounds" min:"0" max:"20"`
}

// LogicalSettings bound the size, shape and position of a bubble.
type LogicalSettings struct {
	// MinAreaPx is the least area, in square pixels. 0 is no limit.
	MinAreaPx float64 `json:"min_area_px" min:"0"`
	// MaxAreaPx is the largest area, in square pixels. 0 is no limit.
	MaxAreaPx float64 `json:"max_area_px" min:"0"`
	// MaxAspectRatio is the largest ratio of the major axis to the minor. 0 is no limit.
	MaxAspectRatio float64 `json:"max_aspect_ratio" min:"0"`
	// MinXMM is the centroid's least distance from the crop's left edge, in mm. 0 is no limit.
	MinXMM float64 `json:"min_x_mm"`
	// MaxXMM is the centroid's largest distance from the crop's left edge, in mm. 0 is no limit.
	MaxXMM float64 `json:"max_x_mm"`
	// MinYMM is the centroid's least height above the crop's lower edge, in mm. 0 is no limit.
	MinYMM float64 `json:"min_y_mm"`
	// MaxYMM is the centroid's largest height above the crop's lower edge, in mm. 0 is no limit.
	MaxYMM float64 `json:"max_y_mm"`
}

func (s Settings) diameterPx() float64 { return s.BubbleDiameterMM / s.PixelSizeMM }
