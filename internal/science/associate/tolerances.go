package associate

// The costs of the objective, in the unit of evidence.
const (
	// birthCost is that of each path: its speed, size, shape and gas could have been any others.
	birthCost = 12
	// looseEndCost is that of a beginning or an end for which there is no cause. Both ends together cost what
	// Gaussian noise gathers along its best path through a film.
	looseEndCost = 10
	// maxJumpCost bounds the cost of a jump in one frame. A bubble is knocked now and then, and that is likelier
	// than that it ends where another begins.
	maxJumpCost = 15
	// eventEndCost is that of each of the three ends at a merge or a split.
	eventEndCost = 3
	// explainedEndCost is that of an end at an edge of the picture, at the film's end, or on the nozzle.
	explainedEndCost = 2
	// nodeCost is what a bubble's free terms gain from noise in one frame, beyond what the priors charge.
	nodeCost = 1
	// coincidenceCost is that of a node which lies just where another does. Two bubbles seldom stay so, and
	// two domes follow one bubble's lumps better than one dome does.
	coincidenceCost = 2
	// unexplainedCost is that of a detection which no path explains. Such a detection has a place and a size
	// of its own, and a path's node has those of its neighbours.
	unexplainedCost = 18
	// modelError is the share of a bubble's image that no dome follows, however many neutrons there are.
	modelError = 0.03
	// minMoveGain is more than a move gains by only fitting the same paths again.
	minMoveGain = 2
)

// When two volumes are the same. Each is a difference of logarithms.
const (
	// gasWobble is how far one bubble's gas seems to change from one piece of its track to another.
	gasWobble = 0.07
	// gasSigmas is how many of those, and of the pieces' standard errors, the same volume may differ by.
	gasSigmas = 2
	// roughGasTolerance is for a dome that was fitted to two bubbles, or to one bubble in a crowd.
	roughGasTolerance = 0.3
	// maxGasMistake is a factor of two, which no fit mistakes a bubble's volume by.
	maxGasMistake = 0.7
)

// When an end grows on.
const (
	// absentEvidence is the evidence below which a frame has shown that its bubble is not there.
	absentEvidence = -6
	// minGrowthGain keeps an end from taking on a frame that says next to nothing.
	minGrowthGain = 0.5
	// A faint bubble's evidence seldom falls by maxEvidenceDrop, or fails to rise for patienceSteps.
	maxEvidenceDrop, patienceSteps = 10, 6
	// minSeenShare is the least of a bubble that tells anything.
	minSeenShare = 0.3

	// A growing end takes a path for its continuation up to the χ² maxJoinChiSquared, which has five terms.
	maxJoinChiSquared = 16
	// placeSpread and speedSpread are those of two ends that are both uncertain, in radii.
	placeSpread, speedSpread = 0.3, 0.25
)

// When two bubbles have become one.
const (
	// eventFrames bounds the frames in which one body is compared with two.
	eventFrames = 12
	// minMergedFrames is the fewest frames for which a merged bubble must be seen as one body.
	minMergedFrames = 4
	// minEventGain is the χ² by which one body must explain those frames better than two.
	minEventGain = 25
	// Two bubbles that are about to touch look nearly like one. So a frame counts as one body's only if it
	// gains mergedGainShare of what the frames usually do.
	mergedGainShare = 0.4
)

// Which moves are tried. Wider limits find more of the better sets of paths, and cost time.
const (
	// maxMoveRounds bounds how often the moves go over all paths.
	maxMoveRounds = 6
	// Moves that gain learnAgainGain have mended a path so wrong that it may have spoilt the learned priors.
	// Those that gain searchAgainGain have mended so many that the search may now see more.
	learnAgainGain, searchAgainGain = 25, 200
	// A path is cut on trial at a jump of doubtfulJump in χ², which the fit leaves at one node in a thousand.
	doubtfulJump = 20
	// astraySteps is how long a path may have been astray before it has lost its bubble.
	astraySteps = 4
	// overlapSteps is how long two paths may have shared one bubble.
	overlapSteps = 10
	// maxRelinkRadii is how far a path may lie from where an end is due, in radii of the larger bubble.
	maxRelinkRadii = 1.5
	// A path may be two bubbles if its course costs more than doubtfulCost in a frame; one bubble's costs about 2.5.
	// The two start halfOffset radii to each side.
	doubtfulCost, halfOffset = 4, 0.35
	// feedStep is a guess at how much less gas a bubble on the nozzle has had a frame earlier, in the logarithm.
	feedStep = 0.35
)

// Which paths are bubbles.
const (
	// minCore is the fewest detections in a row that tell a bubble's course and gas.
	minCore = 3
	// usualThreshold is about what a search finds its threshold to be. It holds in a film too short for one.
	usualThreshold = 20
	// maxElongation is the term flat at an aspect ratio of 4, which only a wave of the surface has.
	maxElongation = 0.7
	// The light that a strong bubble spreads, and its afterglow, are shallower than a bubble by more than
	// maxLogShortfall.
	maxLogShortfall = 0.7
	// Three bubbles in line are deeper than one by less than maxLogExcess; a crest of the surface is by more.
	maxLogExcess = 1
	// maxFalseChance is the most tracks as strong as a reported one that the noise may be expected to give.
	maxFalseChance = 0.01
)
