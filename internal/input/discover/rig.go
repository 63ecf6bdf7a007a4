package discover

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
)

// This file gives the films of one rig one crop and one origin, so that their numbers can be compared.

// A Rig is films whose frames have one size, and show the liquid in about one place.
type Rig struct {
	Size  image.Point   // of a frame
	Crop  campaign.Crop // that all its films get
	Films []int         // their indices, as the caller counts them

	isGiven bool // the crop is the user's, and stays as it is
}

// Rigs sorts films into rigs. The zero Rigs has none.
type Rigs []*Rig

// AddGiven adds a rig whose crop the user has given to a sequence. Call it before Add.
func (r *Rigs) AddGiven(size image.Point, crop campaign.Crop) {
	*r = append(*r, &Rig{Size: size, Crop: crop, isGiven: true})
}

// Add adds the film with an index to the first rig that suits its proposed crop. That rig's crop shrinks to the part
// that the film shares, unless it was given.
func (r *Rigs) Add(film int, size image.Point, crop campaign.Crop) {
	i := slices.IndexFunc(*r, func(rig *Rig) bool { return rig.Size == size && rig.suits(crop.Rect()) })
	if i < 0 {
		i, *r = len(*r), append(*r, &Rig{Size: size, Crop: crop})
	}
	rig := (*r)[i]
	rig.Films = append(rig.Films, film)
	if !rig.isGiven {
		rig.Crop = campaign.CropOf(rig.Crop.Rect().Intersect(crop.Rect()))
	}
}

func (r *Rig) suits(liquid image.Rectangle) bool {
	const (
		// Of two proposed crops in one rig, this share is common to both. Another level of the liquid takes off less.
		minSharedShare = 0.75
		// A user's crop may be much smaller than the liquid. It lies in the liquid, but for a strip along the walls.
		minWithinShare = 0.85
	)
	area := func(r image.Rectangle) float64 { return float64(r.Dx() * r.Dy()) }
	shared := area(liquid.Intersect(r.Crop.Rect()))
	if r.isGiven {
		return shared >= minWithinShare*area(r.Crop.Rect())
	}
	return shared >= minSharedShare*max(area(liquid), area(r.Crop.Rect()))
}

// sameTipPx is how far apart the tips of one nozzle may be found in two films.
const sameTipPx = maxCellPx

// SameTip reports whether two origins are given, and lie within the error of Sample.Nozzle.
func SameTip(a, b campaign.Origin) bool {
	return a.IsGiven() && b.IsGiven() && math.Hypot(*a.X-*b.X, *a.Y-*b.Y) <= sameTipPx
}

// UnifyTips takes the tips that the films of one rig show, of which some may be zero. It gives those of one nozzle the
// same place, so that noise shifts no curve. If all films show one nozzle, those without a tip get it too.
func UnifyTips(tips []campaign.Origin) {
	var distinct []campaign.Origin
	for i, tip := range tips {
		if k := slices.IndexFunc(distinct, func(o campaign.Origin) bool { return SameTip(o, tip) }); k >= 0 {
			tips[i] = distinct[k]
		} else if tip.IsGiven() {
			distinct = append(distinct, tip)
		}
	}
	if len(distinct) == 1 {
		copy(tips, slices.Repeat(distinct, len(tips)))
	}
}
