package verdict_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A sequence is all that a verdict rests on.
type sequence struct {
	settings pipeline.Settings
	learned  *film.Summary
	tally    journal.Tally
	frames   []table.Frame
	bubbles  []table.Bubble
	tracks   []table.Track
}

// flawless returns 100 frames with one bubble each, so that a count of rows is also a percentage.
func flawless(method string) *sequence {
	const length = 100
	settings := pipeline.DefaultSettings(method, 0.12, 7)
	settings.FrameRateHz = 100
	settings.RiseSpeedMMS = 300
	settings.Fit.ExposureShare = 1
	settings.Fit.MinSignificance = 6
	settings.Logical.MinAreaPx = 1000
	settings.Logical.MaxAreaPx = 4600

	one := new(int64(1))
	frame := table.Frame{
		Status:              table.StatusOK,
		Level:               new(1.0),
		SegmentsGlobal:      one,
		SegmentsMRIF:        one,
		SegmentsLuminance:   one,
		SegmentsFitted:      one,
		SegmentsSignificant: one,
		Bubbles:             one,
	}
	bubble := table.Bubble{Shape: table.Shape{DiameterMM: 7, AreaPx: 2700}}
	return &sequence{
		settings: settings,
		tally:    journal.Tally{FramesDone: length, Bubbles: length},
		frames:   slices.Repeat([]table.Frame{frame}, length),
		bubbles:  slices.Repeat([]table.Bubble{bubble}, length),
		tracks:   slices.Repeat([]table.Track{{VYMMS: new(300.0)}}, length),
	}
}

// bridged returns a row of tracks without a detection, of a bubble of 5 mm that rises at 200 mm/s.
func bridged(basis string) table.Track {
	shape := table.Shape{DiameterMM: 5, AreaPx: 1400}
	return table.Track{Shape: shape, VYMMS: new(200.0), Bridged: true, Basis: &basis}
}

// undetected returns 100 frames with one row of tracks each, and no detection.
func undetected(basis string) *sequence {
	s := flawless(pipeline.MethodFit)
	s.learned = &film.Summary{}
	s.tally.Bubbles = 0
	s.bubbles = nil
	for i := range s.frames {
		s.frames[i] = table.Frame{Status: table.StatusOK, Level: new(1.0)}
		s.tracks[i] = bridged(basis)
	}
	return s
}

func (s *sequence) judge() verdict.Judgement {
	evidence := verdict.NewEvidence(s.settings, orient.View{}, s.learned)
	for _, f := range s.frames {
		evidence.AddFrame(f)
	}
	for _, b := range s.bubbles {
		evidence.AddBubble(b)
	}
	for _, t := range s.tracks {
		evidence.AddTrack(t)
	}
	return evidence.Judge(s.tally)
}

// inBubbles returns a way to spoil the first n bubbles of a sequence.
func inBubbles(spoil func(*table.Bubble)) func(*sequence, float64) {
	return func(s *sequence, n float64) {
		for i := range int(n) {
			spoil(&s.bubbles[i])
		}
	}
}

// A trouble is a way to spoil a flawless sequence by some amount.
type trouble struct {
	name     string
	method   string
	spoil    func(s *sequence, amount float64)
	harmless float64 // an amount at or just within the threshold
	harmful  float64 // an amount just beyond
	want     string  // part of the warning
}

var troubles = []trouble{
	{
		name: "dim frame", method: pipeline.MethodFit,
		spoil:    func(s *sequence, level float64) { s.frames[0].Level = &level },
		harmless: 0.7, harmful: 0.69,
		want: "the beam dropped below 70% of its usual level in 1% of the frames",
	},
	{
		name: "accepted fits that are no bubbles", method: pipeline.MethodFit,
		spoil:    func(s *sequence, n float64) { s.frames[0].SegmentsSignificant = new(1 + int64(n)) },
		harmless: 11, harmful: 12, // 11/111 and 12/112
		want: "the logical filters removed 11%",
	},
	{
		name: "bright segments that are no bubbles", method: pipeline.MethodMRIF,
		spoil:    func(s *sequence, n float64) { s.frames[0].SegmentsLuminance = new(1 + int64(n)) },
		harmless: 11, harmful: 12,
		want: "the logical filters removed 11%",
	},
	{
		name: "false segments", method: pipeline.MethodMRIF,
		spoil:    func(s *sequence, n float64) { s.frames[0].SegmentsGlobal = new(1 + int64(n)) },
		harmless: 33, harmful: 34, // 33/133 and 34/134
		want: "MRIF and the luminance filter removed 25%",
	},
	{
		name: "unconverged fits", method: pipeline.MethodFit,
		spoil:    func(s *sequence, n float64) { s.frames[0].Unconverged = new(int64(n)) },
		harmless: 2, harmful: 3,
		want: "3 fits did not converge",
	},
	{
		name: "small bubbles", method: pipeline.MethodFit,
		spoil:    inBubbles(func(b *table.Bubble) { b.AreaPx = 1149 }),
		harmless: 3, harmful: 4,
		want: "4% of the sizes are at the limit logical.min_area_px",
	},
	{
		name: "large bubbles", method: pipeline.MethodFit,
		spoil:    inBubbles(func(b *table.Bubble) { b.AreaPx = 4001 }),
		harmless: 3, harmful: 4,
		want: "4% of the sizes are at the limit logical.max_area_px",
	},
	{
		name: "barely significant bubbles", method: pipeline.MethodFit,
		spoil:    inBubbles(func(b *table.Bubble) { b.Significance = new(6.9) }),
		harmless: 10, harmful: 11,
		want: "11% of the bubbles barely stand out",
	},
	{
		name: "poor fits", method: pipeline.MethodFit,
		spoil:    inBubbles(func(b *table.Bubble) { b.ChiSquared = new(2.1) }),
		harmless: 49, harmful: 51,
		want: "median reduced χ² 2.1",
	},
	{
		name: "bridged points without a basis", method: pipeline.MethodFit,
		spoil: func(s *sequence, n float64) {
			for i := range int(n) {
				s.tracks[i].Bridged = true
			}
		},
		harmless: 5, harmful: 6,
		want: "6% of the track points bridge",
	},
	{
		name: "interpolated points", method: pipeline.MethodFit,
		spoil: func(s *sequence, n float64) {
			for i := range int(n) {
				s.tracks[i] = bridged(table.BasisInterpolated)
			}
		},
		harmless: 5, harmful: 6,
		want: "6% of the track points bridge",
	},
	{
		name: "small faint bubbles", method: pipeline.MethodFit,
		spoil: func(s *sequence, n float64) {
			*s = *undetected(table.BasisFaint)
			for i := range int(n) {
				s.tracks[i].AreaPx = 1149
			}
		},
		harmless: 3, harmful: 4,
		want: "4% of the sizes are at the limit logical.min_area_px",
	},
	{
		name: "diameter set too small", method: pipeline.MethodMRIF,
		spoil:    func(s *sequence, mm float64) { s.settings.BubbleDiameterMM = mm },
		harmless: 5.2, harmful: 5.1, // 7·exp(−0.3) = 5.19
		want: "measure 7.00 mm, and the filters are set for 5.1",
	},
	{
		name: "diameter set too large", method: pipeline.MethodMRIF,
		spoil:    func(s *sequence, mm float64) { s.settings.BubbleDiameterMM = mm },
		harmless: 9.4, harmful: 9.5, // 7·exp(0.3) = 9.45
		want: "measure 7.00 mm, and the filters are set for 9.5",
	},
	{
		name: "speed set too low", method: pipeline.MethodFit,
		spoil:    func(s *sequence, speed float64) { s.settings.RiseSpeedMMS = speed },
		harmless: 196, harmful: 194, // 105 mm/s for 10 ms is 0.15 of 7 mm
		want: "set rise_speed_mm_s = 300",
	},
}

func TestEachKindOfTroubleGetsItsWarningOnlyBeyondItsThreshold(t *testing.T) {
	for _, trouble := range troubles {
		t.Run(trouble.name, func(t *testing.T) {
			s := flawless(trouble.method)
			trouble.spoil(s, trouble.harmless)
			if got := s.judge(); got.Verdict != verdict.Good || len(got.Warnings) > 0 {
				t.Errorf("within the threshold: %s, with %v", got.Verdict, got.Warnings)
			}
			trouble.spoil(s, trouble.harmful)
			wantOneWarning(t, s.judge(), trouble.want)
		})
	}
}

func wantOneWarning(t *testing.T, got verdict.Judgement, want string) {
	t.Helper()
	warned := len(got.Warnings) == 1 && strings.Contains(got.Warnings[0].Message, want)
	if !warned || got.Verdict != verdict.Check {
		t.Errorf("got %s, with %v; want check, with %v", got.Verdict, got.Warnings, want)
	}
}

func TestAMethodIsNotWarnedOfWhatOnlyHarmsTheOther(t *testing.T) {
	fit := flawless(pipeline.MethodFit)
	fit.settings.BubbleDiameterMM = 20
	fit.frames[0].SegmentsGlobal = new(int64(1000))
	mrif := flawless(pipeline.MethodMRIF)
	mrif.settings.RiseSpeedMMS = 0
	for _, s := range []*sequence{fit, mrif} {
		if got := warning.Messages(s.judge().Warnings); len(got) > 0 {
			t.Errorf("%s: %q", s.settings.Method, got)
		}
	}
}

func TestAFitThatMeasuredTheVelocitiesNeedsNoRiseSpeed(t *testing.T) {
	for _, setMMS := range []float64{0, 50} { // not set, and far from the true 300
		s := flawless(pipeline.MethodFit)
		s.learned = &film.Summary{}
		s.settings.RiseSpeedMMS = setMMS
		if got := warning.Messages(s.judge().Warnings); len(got) > 0 {
			t.Errorf("with %v mm/s: %q", setMMS, got)
		}
	}
}

func TestBubblesWithoutAnyVelocityNeedTheRiseSpeed(t *testing.T) {
	singleImage := func(method string) *sequence {
		s := flawless(method)
		s.learned = &film.Summary{}
		s.settings.RiseSpeedMMS = 0
		s.tracks = []table.Track{{Track: 0}, {Track: 1}}
		return s
	}
	wantOneWarning(t, singleImage(pipeline.MethodFit).judge(), "motion blur counts as gas; set rise_speed_mm_s")

	empty := singleImage(pipeline.MethodFit)
	empty.tally.Bubbles = 0
	wantOneWarning(t, empty.judge(), "no bubble was found")

	speedIsSet := singleImage(pipeline.MethodFit)
	speedIsSet.settings.RiseSpeedMMS = 300
	old := singleImage(pipeline.MethodFit)
	old.learned = nil
	for name, s := range map[string]*sequence{
		"speed is set": speedIsSet,
		"old results":  old,
		"mrif":         singleImage(pipeline.MethodMRIF),
	} {
		if got := warning.Messages(s.judge().Warnings); len(got) > 0 {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestAFindingLeavesOutTheWarningsOfTheTally(t *testing.T) {
	s := flawless(pipeline.MethodFit)
	s.tally.Messages = []string{"frame 2 is missing"}
	s.frames[0].Unconverged = new(int64(50))
	got := s.judge().Finding(s.tally)
	want := []string{"many rejections: 50 fits did not converge"}
	if got.Verdict != "check" || !slices.Equal(got.FurtherWarnings, want) {
		t.Errorf("got %+v", got)
	}
}

func TestASequenceWithoutBubblesIsToBeChecked(t *testing.T) {
	s := flawless(pipeline.MethodFit)
	s.frames = []table.Frame{{Status: table.StatusOK, Level: new(1.0)}}
	s.bubbles = nil
	s.tracks = nil
	s.tally = journal.Tally{FramesDone: 1}
	got := s.judge()
	wantOneWarning(t, got, "no bubble was found")
	if !math.IsNaN(got.Medians.DiameterMM) || !math.IsNaN(got.Medians.RiseMMS) {
		t.Errorf("the medians of nothing are %+v", got.Medians)
	}
}

func TestAFrameWithoutBeamGetsOnlyTheWarningOfTheTally(t *testing.T) {
	s := flawless(pipeline.MethodFit)
	s.frames[0] = table.Frame{Status: table.StatusNoBeam, Level: new(0.0)}
	s.tally.Messages = []string{"the beam was off"}
	wantOneWarning(t, s.judge(), "the beam was off")
}

func TestFailedFramesDecideTheVerdictWithoutAWarning(t *testing.T) {
	for want, tally := range map[verdict.Verdict]journal.Tally{
		verdict.Check:  {FramesDone: 100, FramesFailed: 1, Bubbles: 100},
		verdict.Failed: {FramesFailed: 100},
	} {
		s := flawless(pipeline.MethodFit)
		s.tally = tally
		if got := s.judge(); got.Verdict != want || len(got.Warnings) > 0 {
			t.Errorf("got %s, with %v; want %s", got.Verdict, got.Warnings, want)
		}
	}
}

func TestEliminationRatesAreOfEachStagesOwnInput(t *testing.T) {
	frame := table.Frame{
		Status:              table.StatusOK,
		SegmentsGlobal:      new(int64(200)),
		SegmentsMRIF:        new(int64(180)),
		SegmentsLuminance:   new(int64(90)),
		SegmentsFitted:      new(int64(240)),
		SegmentsSignificant: new(int64(96)),
		Bubbles:             new(int64(72)),
	}
	for method, want := range map[string]string{
		pipeline.MethodMRIF: "{10 50 NaN 20 64 36}",
		pipeline.MethodFit:  "{10 50 60 25 70 30}",
	} {
		s := flawless(method)
		s.frames = []table.Frame{frame, frame}
		if got := fmt.Sprint(s.judge().Eliminations); got != want {
			t.Errorf("%s: got %s, want %s", method, got, want)
		}
	}
}

func TestTheRiseSpeedIsTheMedianOfMeasuredPoints(t *testing.T) {
	s := flawless(pipeline.MethodFit)
	s.tracks = []table.Track{
		{VYMMS: new(900.0)},
		{VYMMS: new(100.0)},
		{VYMMS: new(250.0)},
		{VYMMS: new(999.0), Bridged: true},
		{}, // a track of one detection has no velocity
		{},
		{},
	}
	if got := s.judge().Medians.RiseMMS; got != 250 {
		t.Errorf("got %v mm/s", got)
	}
}

func TestALongSequenceIsSampledFairlyHoweverOftenItIsJudged(t *testing.T) {
	const rows = 100_000
	medianMM := func(judgeEvery int) float64 {
		evidence := verdict.NewEvidence(flawless(pipeline.MethodFit).settings, orient.View{}, nil)
		for i := 1; i <= rows; i++ {
			// The diameters fall evenly from 10 mm to 0.
			diameterMM := 10 * float64(rows-i) / rows
			evidence.AddBubble(table.Bubble{Shape: table.Shape{DiameterMM: diameterMM}})
			if i%judgeEvery == 0 {
				evidence.Judge(journal.Tally{})
			}
		}
		return evidence.Judge(journal.Tally{}).Medians.DiameterMM
	}
	once := medianMM(rows)
	if math.Abs(once-5) > 0.1 { // three standard deviations of the median of 20,000
		t.Errorf("the median is %v mm, want 5", once)
	}
	if often := medianMM(rows / 10); often != once {
		t.Errorf("the median is %v mm if judged on the way, and %v if not", often, once)
	}
}

func TestTheMedianDiameterIsThatOfTheFittedTracks(t *testing.T) {
	s := flawless(pipeline.MethodFit)
	s.learned = &film.Summary{}
	for i := range s.tracks {
		s.tracks[i].DiameterMM = 6.5 // the detections have 7
	}
	if got := s.judge().Medians.DiameterMM; got != 6.5 {
		t.Errorf("the median is %v mm", got)
	}
}

func TestFaintAndHiddenRowsAreMeasurements(t *testing.T) {
	for _, basis := range []string{table.BasisFaint, table.BasisHidden} {
		s := undetected(basis)
		got := s.judge()
		if got.Verdict != verdict.Good || got.Medians.DiameterMM != 5 || got.Medians.RiseMMS != 200 {
			t.Errorf("%s: %+v", basis, got)
		}
		if n := got.Finding(s.tally).FaintOrHidden; n != 100 {
			t.Errorf("%s: %d rows are counted, want 100", basis, n)
		}
	}
}

func TestAFewPoorDetectionsAmongFaintBubblesAreNoCauseForAWarning(t *testing.T) {
	s := undetected(table.BasisFaint)
	const detections = 20 // more than a tenth of all measurements
	barely := table.Bubble{Shape: s.tracks[0].Shape, Quality: table.Quality{Significance: new(6.1)}}
	s.bubbles = slices.Repeat([]table.Bubble{barely}, detections)
	s.tally.Bubbles = detections
	s.frames[0].Bubbles = new(int64(detections))
	s.frames[0].SegmentsSignificant = new(int64(detections + 5))
	s.frames[0].Unconverged = new(int64(2))
	if got := warning.Messages(s.judge().Warnings); len(got) > 0 {
		t.Errorf("%q", got)
	}

	s.frames[0].SegmentsSignificant = new(int64(detections + 20)) // 20 of 140, and half of the candidates
	wantOneWarning(t, s.judge(), "the logical filters removed 50%")
}
