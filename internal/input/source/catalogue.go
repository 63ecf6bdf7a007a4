package source

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sort"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/spool"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/storage"
)

// A catalogue stands for the frames of a set, and takes a few bytes of memory for each.
type catalogue interface {
	count() int
	frame(i int) (Frame, error)
	io.Closer
}

// A fileCatalogue has a frame for each file. What the listing has told of the files waits in a
// temporary file, if there are many.
type fileCatalogue struct {
	records spool.Buffer
	ends    []int64        // of the records, in the order of the listing
	order   []numberedName // whose indices are those of the records
}

// catalogueFiles returns a catalogue in the order of the files' names, and the names in that order.
func catalogueFiles(files entries) (*fileCatalogue, []name, error) {
	const maxMemory = 4 << 20 // holds the records of 50,000 files
	c := &fileCatalogue{records: spool.Buffer{MaxMemory: maxMemory}}
	var parser nameParser
	if err := c.fill(files, &parser); err != nil {
		return nil, nil, errors.Join(err, c.Close())
	}
	names := parser.finish()
	slices.SortFunc(names, compareNames)
	c.order = make([]numberedName, len(names))
	for i, n := range names {
		c.order[i] = numberedName{number: int64(i), index: int(n.place)}
	}
	return c, names, nil
}

func (c *fileCatalogue) fill(files entries, parser *nameParser) error {
	buffered := bufio.NewWriter(&c.records)
	var record []byte
	var end int64
	for file, err := range files {
		if err != nil {
			return err
		}
		record = appendRecord(record[:0], file)
		if _, err := buffered.Write(record); err != nil {
			return err
		}
		end += int64(len(record))
		c.ends = append(c.ends, end)
		parser.add(file.Name)
	}
	return buffered.Flush()
}

// A record is these numbers, and then the file's name and its version.
type recordHead struct {
	Size, Seconds, Nanoseconds, NameBytes int64
}

func appendRecord(dst []byte, file storage.Info) []byte {
	head := recordHead{file.Size, file.Modified.Unix(), int64(file.Modified.Nanosecond()), int64(len(file.Name))}
	dst, _ = binary.Append(dst, binary.LittleEndian, head) // its size is fixed
	dst = append(dst, file.Name...)
	return append(dst, file.Version...)
}

// file returns that of the frame at an index.
func (c *fileCatalogue) file(i int) (storage.Info, error) {
	index := c.order[i].index
	var start int64
	if index > 0 {
		start = c.ends[index-1]
	}
	record := make([]byte, c.ends[index]-start)
	if _, err := c.records.Reader().ReadAt(record, start); err != nil {
		return storage.Info{}, err
	}
	var head recordHead
	headBytes, err := binary.Decode(record, binary.LittleEndian, &head)
	texts := string(record[headBytes:])
	return storage.Info{
		Name:     texts[:head.NameBytes],
		Size:     head.Size,
		Modified: time.Unix(head.Seconds, head.Nanoseconds),
		Version:  texts[head.NameBytes:],
	}, err
}

// first returns the first files, up to a number.
func (c *fileCatalogue) first(most int) (files []storage.Info, err error) {
	files = make([]storage.Info, min(most, c.count()))
	for i := 0; i < len(files) && err == nil; i++ {
		files[i], err = c.file(i)
	}
	return files, err
}

func (c *fileCatalogue) count() int { return len(c.order) }

func (c *fileCatalogue) frame(i int) (Frame, error) {
	file, err := c.file(i)
	return newFrame(c.order[i].number, file), err
}

func (c *fileCatalogue) Close() error { return c.records.Close() }

// A pageCatalogue has a frame for each page of some stacks.
type pageCatalogue struct {
	runs    []pageRun
	frames  int
	skipped int // frames of the runs that lie before first_frame, and are not among the frames
}

// A pageRun is frames in a row that differ only in their numbers and pages.
type pageRun struct {
	first  Frame
	pages  []imagefile.Ref // all of the file; nil for the one frame that stands for lost pages
	picked []int32         // the indices of the pages that are frames; nil if all are
}

// firstPage returns the file's, whether or not that is a frame.
func (r pageRun) firstPage() Frame {
	r.first.Page = &r.pages[0]
	return r.first
}

func (c *pageCatalogue) add(run pageRun) {
	run.first.Number = int64(c.frames)
	c.runs = append(c.runs, run)
	c.frames += cmp.Or(len(run.picked), len(run.pages), 1)
}

func (c *pageCatalogue) count() int { return c.frames }

// find returns the run of the frame at an index, and the index of the frame's page in it.
func (c *pageCatalogue) find(i int) (run pageRun, page int) {
	i += c.skipped
	next := sort.Search(len(c.runs), func(k int) bool { return c.runs[k].first.Number > int64(i) })
	run = c.runs[next-1]
	page = i - int(run.first.Number)
	if run.picked != nil {
		page = int(run.picked[page])
	}
	return run, page
}

func (c *pageCatalogue) frame(i int) (Frame, error) {
	run, page := c.find(i)
	frame := run.first
	frame.Number = int64(c.skipped + i)
	if run.pages != nil {
		frame.Page = new(run.pages[page])
	}
	return frame, nil
}

func (*pageCatalogue) Close() error { return nil }
