package report

// A plotDetail is how finely a sequence's plots are drawn.
type plotDetail struct {
	leastBytes int // the section's room below which this detail would leave the pictures too little

	mapSidePx    int // a map's height
	positionDots int
	densityBins  int
	pathPoints   int // of all drawn paths together
	trackDots    int
	curvePoints  int
}

// plotDetails runs from fine to coarse. The coarsest leaves room for about 85 long sequences.
var plotDetails = []plotDetail{
	{
		leastBytes: 2_500_000, mapSidePx: 520, positionDots: sampleSize, densityBins: 5000,
		pathPoints: 1500, trackDots: maxTrackDots, curvePoints: 200,
	},
	{
		leastBytes: 900_000, mapSidePx: 440, positionDots: 4000, densityBins: 1500,
		pathPoints: 1200, trackDots: 300, curvePoints: 100,
	},
	{
		leastBytes: 450_000, mapSidePx: 320, positionDots: 1200, densityBins: 700,
		pathPoints: 600, trackDots: 100, curvePoints: 50,
	},
	{
		leastBytes: 80_000, mapSidePx: 260, positionDots: 400, densityBins: 350,
		pathPoints: 300, trackDots: 50, curvePoints: 30,
	},
}

// A pictureDetail is how finely a sequence's frames are shown. The sides are a picture's longer one.
type pictureDetail struct {
	leastBytes int // the room beside the plots below which this detail seldom fits, and is not drawn in vain

	stillSidePx int
	filmSidePx  int
	filmFrames  int
	panelPx     int // a panel's width; more than on the page would make the outlines too thin to see
}

// pictureDetails runs from fine to coarse. The coarsest leaves room for about 60 long sequences.
var pictureDetails = []pictureDetail{
	{leastBytes: 900_000, stillSidePx: clipSidePx, filmSidePx: 440, filmFrames: ClipFrames, panelPx: 176},
	{leastBytes: 400_000, stillSidePx: 360, filmSidePx: 300, filmFrames: 24, panelPx: 176},
	{leastBytes: 180_000, stillSidePx: 260, filmSidePx: 220, filmFrames: 12, panelPx: 132},
	{leastBytes: 90_000, stillSidePx: 200, filmSidePx: 160, filmFrames: 8, panelPx: 88},
	{leastBytes: 30_000, stillSidePx: 160, filmSidePx: 130, filmFrames: 6, panelPx: 66},
}
