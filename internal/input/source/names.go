package source

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A name is a file's name, cut into text and numbers. It holds no text of its own, so that the names of
// a million frames fit in memory.
type name struct {
	*form
	row   int32 // among the names of its form
	place int32 // among all names that were parsed together
}

// A form is what names have in common that differ only in the values of their digits.
type form struct {
	example string // the first of the names
	// pattern is what the names of one camera have in common: the name in lower case,
	// with fieldMark for each number and without the extension.
	pattern string
	fields  []field

	allDigits strings.Builder // of one name after another
	rowDigits int             // how many of those each name has
	rows      int32           // the number of names
}

// A field is the place of a number in a name.
type field struct {
	before     string // the text since the field before, in lower case and without a sign
	width      int    // in digits, as written
	offset     int    // of its digits among those of the name
	negative   bool
	start, end int // in the name's text, a sign included
}

func (n name) text() string {
	text := []byte(n.example)
	for f, field := range n.fields {
		copy(text[field.end-field.width:], n.digits(f))
	}
	return string(text)
}

func (n name) ownDigits() string { return n.allDigits.String()[int(n.row)*n.rowDigits:][:n.rowDigits] }

// digits returns a field as it is written, without its sign.
func (n name) digits(f int) string { return n.ownDigits()[n.fields[f].offset:][:n.fields[f].width] }

func (n name) magnitude(f int) (magnitude int64) {
	for _, digit := range []byte(n.digits(f)) {
		magnitude = 10*magnitude + int64(digit-'0')
	}
	return magnitude
}

func (n name) value(f int) int64 {
	if n.fields[f].negative {
		return -n.magnitude(f)
	}
	return n.magnitude(f)
}

// compareNames gives the order of a listing.
func compareNames(a, b name) int {
	if a.form == b.form {
		return strings.Compare(a.ownDigits(), b.ownDigits())
	}
	return comparePaths(a.text(), b.text())
}

const (
	// fieldMark stands for a number in a pattern. No file's name holds this character.
	fieldMark = "\x00"
	// numberBits is the size of a number in a name. One bit of an int64 is spare, so that sums
	// and differences of numbers do not overflow.
	numberBits = 63
	// microsecondDigits end a date and time that is too long for one number.
	microsecondDigits = 6
)

const decimalDigits = "0123456789"

func withoutExtension(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }

// A nameParser cuts names into text and numbers. The names are read together, because only the
// other names can tell a minus sign from a hyphen.
type nameParser struct {
	names []name
	forms []*form
	byKey map[string]*form
}

func parseNames(texts []string) []name {
	var parser nameParser
	for _, text := range texts {
		parser.add(text)
	}
	return parser.finish()
}

func (p *nameParser) add(text string) {
	fields := fieldsOf(withoutExtension(text))
	f := p.formOf(text, fields)
	for _, field := range fields {
		f.allDigits.WriteString(text[field.start:field.end])
	}
	p.names = append(p.names, name{form: f, row: f.rows, place: int32(len(p.names))})
	f.rows++
}

func (p *nameParser) formOf(text string, fields []field) *form {
	key := []byte(text)
	rowDigits := 0
	for _, field := range fields {
		clear(key[field.start:field.end])
		key[field.start] = '0' // two fields may touch
		rowDigits += field.width
	}
	if known := p.byKey[string(key)]; known != nil {
		return known
	}
	if p.byKey == nil {
		p.byKey = map[string]*form{}
	}
	added := &form{example: text, fields: fields, rowDigits: rowDigits}
	p.byKey[string(key)] = added
	p.forms = append(p.forms, added)
	return added
}

// finish returns the names, in the order in which they were added.
func (p *nameParser) finish() []name {
	slices.SortFunc(p.forms, func(a, b *form) int { return comparePaths(a.example, b.example) })
	for _, alike := range groupBy(p.forms, func(f *form) string { return f.patternWithout("+-") }) {
		for f := range alike[0].fields {
			readSigns(alike, f)
		}
	}
	for _, f := range p.forms {
		f.pattern = f.patternWithout("")
	}
	return p.names
}

// fieldsOf returns the numbers in a text, without signs. A run of digits that is too long even
// for two numbers counts as text.
func fieldsOf(text string) (fields []field) {
	textStart, offset := 0, 0
	add := func(start, end int) bool {
		if _, err := strconv.ParseInt(text[start:end], 10, numberBits); err != nil {
			return false
		}
		fields = append(fields, field{
			before: strings.ToLower(text[textStart:start]),
			width:  end - start,
			offset: offset,
			start:  start,
			end:    end,
		})
		textStart = end
		offset += end - start
		return true
	}
	for rest := text; strings.ContainsAny(rest, decimalDigits); {
		rest = rest[strings.IndexAny(rest, decimalDigits):]
		start := len(text) - len(rest)
		rest = strings.TrimLeft(rest, decimalDigits)
		end := len(text) - len(rest)
		if !add(start, end) && add(start, end-microsecondDigits) {
			add(end-microsecondDigits, end)
		}
	}
	return fields
}

// patternWithout returns the form's pattern, less any of some characters that precede a number.
func (f *form) patternWithout(characters string) string {
	var pattern strings.Builder
	end := 0
	for _, field := range f.fields {
		pattern.WriteString(strings.TrimRight(field.before, characters))
		pattern.WriteString(fieldMark)
		end = field.end
	}
	pattern.WriteString(strings.ToLower(withoutExtension(f.example)[end:]))
	return pattern.String()
}

// after returns the text after a field, up to the extension.
func (n name) after(f int) string { return withoutExtension(n.text())[n.fields[f].end:] }

// isFraction reports whether a field follows a decimal point or comma.
func (f *form) isFraction(i int) bool {
	return i > 0 && i < len(f.fields) && (f.fields[i].before == "." || f.fields[i].before == ",")
}

// hasZero reports whether a field is zero in any of the form's names.
func (f *form) hasZero(i int) bool {
	for row := range f.rows {
		if (name{form: f, row: row}).magnitude(i) == 0 {
			return true
		}
	}
	return false
}

// readSigns marks the negative numbers in one field of forms that differ only in numbers and signs.
// A dash is a minus sign if other names lack it (img-003, img+003), or if it follows a separator
// (img_-003). A dash that every name has after a word (run-003) is a hyphen, as is one before zero.
func readSigns(forms []*form, f int) {
	dashes := func(n *form) int {
		before := n.fields[f].before
		return len(before) - len(strings.TrimRight(before, "-"))
	}
	hyphens := dashes(slices.MinFunc(forms, func(a, b *form) int { return dashes(a) - dashes(b) }))
	hasMinus := func(n *form) bool { return dashes(n) > hyphens }
	if !slices.ContainsFunc(forms, hasMinus) {
		if hyphens == 0 || !dashAfterSeparator.MatchString(forms[0].fields[f].before) {
			return
		}
		hyphens--
	}
	isMinusZero := func(n *form) bool { return hasMinus(n) && !n.isFraction(f+1) && n.hasZero(f) }
	if slices.ContainsFunc(forms, isMinusZero) {
		return
	}
	for _, n := range forms {
		number := &n.fields[f]
		number.negative = hasMinus(n)
		if number.negative || strings.HasSuffix(number.before, "+") {
			number.before = number.before[:len(number.before)-1]
			number.start--
		}
	}
}

var dashAfterSeparator = regexp.MustCompile(`[-_ =(]-$`)

// varyingFields returns the fields that are not the same in all names of one pattern.
func varyingFields(names []name) (varying []int) {
	first := names[0]
	for f, field := range first.fields {
		differs := func(n name) bool {
			isLongerFraction := n.isFraction(f) && n.fields[f].width != field.width
			return n.magnitude(f) != first.magnitude(f) || n.fields[f].negative != field.negative || isLongerFraction
		}
		if slices.ContainsFunc(names, differs) {
			varying = append(varying, f)
		}
	}
	return varying
}

// groupBy splits items by a key, and keeps their order. A single group is the items themselves.
func groupBy[Item any, Key comparable](items []Item, key func(Item) Key) [][]Item {
	index := map[Key]int{}
	var sizes []int
	for _, item := range items {
		k := key(item)
		if _, known := index[k]; !known {
			index[k] = len(sizes)
			sizes = append(sizes, 0)
		}
		sizes[index[k]]++
	}
	if len(sizes) == 1 {
		return [][]Item{items}
	}
	groups := make([][]Item, len(sizes))
	for i, size := range sizes {
		groups[i] = make([]Item, 0, size)
	}
	for _, item := range items {
		i := index[key(item)]
		groups[i] = append(groups[i], item)
	}
	return groups
}

func byPattern(names []name) [][]name {
	return groupBy(names, func(n name) string { return n.pattern })
}

func byField(names []name, f int) [][]name {
	return groupBy(names, func(n name) int64 { return n.value(f) })
}

func textsOf(names []name) (texts []string) {
	for _, n := range names {
		texts = append(texts, n.text())
	}
	return texts
}
