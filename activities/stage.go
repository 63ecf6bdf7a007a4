package activities

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/basic/spool"
	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A stage is the whole input of a task, as a struct of plain data.
type stage interface {
	// write writes the task's output, and returns what its receipt says of the frames and rows.
	// Both must follow from the struct alone.
	write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error)
}

// An earlierOutput stands for a stage whose output an earlier task has made already.
type earlierOutput journal.Receipt

func (earlierOutput) write(context.Context, io.Writer, tools) (journal.Receipt, error) {
	return journal.Receipt{}, errors.New("an earlier output is never written again")
}

// stages gives, for each kind of task, how to gather its input, and the extension of its output.
var stages = map[plan.Kind]struct {
	gather    func(*job, context.Context) (stage, error)
	extension string
}{
	plan.Average:   {(*job).gatherAverage, ".tif"},
	plan.Combine:   {(*job).gatherCombine, ".tif"},
	plan.Learn:     {(*job).gatherLearn, ".arrows"},
	plan.Detect:    {(*job).gatherDetect, ".arrows"},
	plan.Merge:     {(*job).gatherMerge, ".arrows"},
	plan.Refine:    {(*job).gatherRefine, ".arrows"},
	plan.Gauge:     {(*job).gatherGauge, ".json"},
	plan.Conclude:  {(*job).gatherConclude, ".arrows"},
	plan.Track:     {(*job).gatherTrack, ".arrows"},
	plan.Encode:    {(*job).gatherEncode, ".pieces"},
	plan.Profile:   {(*job).gatherProfile, ".arrows"},
	plan.Trace:     {(*job).gatherTrace, ".arrows"},
	plan.Clip:      {(*job).gatherClip, ".json"},
	plan.Examine:   {(*job).gatherExamine, ".json"},
	plan.Judge:     {(*job).gatherJudge, ".json"},
	plan.Survey:    {(*job).gatherSurvey, ".json"},
	plan.Inject:    {(*job).gatherInject, ".json"},
	plan.Audit:     {(*job).gatherAudit, ".json"},
	plan.Draw:      {(*job).gatherDraw, ".html"},
	plan.Reference: {(*job).gatherReference, ".json"},
	plan.Assess:    {(*job).gatherAssess, ".arrows"},
	plan.Table:     {(*job).gatherTable, ".parquet"},
	plan.Summarise: {(*job).gatherSummarise, ".json"},
	plan.Report:    {(*job).gatherReport, ".html"},
	plan.Overview:  {(*job).gatherOverview, ".parquet"},
}

// tools is all that a stage has beside its own fields: ways to read what those fields name, and
// memory to work in. Nothing here may carry a setting, which would escape the fingerprint.
type tools struct {
	objects sealed.Store
	files   *frameFiles
	// batches reads one of the plan's lists of frames, whose name is a fingerprint of its content.
	batches func(ctx context.Context, list string) ([][]source.Frame, error)

	calibrations calibrationCache
	workspace    func() *workspace
	shared       *sharedDetections
	sharedUses   int // how many other tasks may want a frame's detection
	progress     func(frames int)
	onFrame      func(steps.DetectedFrame) // is told of each frame that the stage detect has measured
}

// gather returns the task's input.
func (j *job) gather(ctx context.Context) (stage, error) {
	entry, ok := stages[j.task.Kind]
	if !ok {
		return nil, fmt.Errorf("unknown kind of task %q", j.task.Kind)
	}
	return entry.gather(j, ctx)
}

// outputName returns the name of the output that an input gives, if the frames that the stage reads hold the same.
func (j *job) outputName(input stage, readings []reading) string {
	key := fingerprint.OfFields([]any{input, readings})
	return results.CacheName(string(j.task.Kind), key, stages[j.task.Kind].extension)
}

// find returns the receipt of an input's output, if that exists and is whole.
func (j *job) find(ctx context.Context, input stage) (receipt journal.Receipt, found bool, err error) {
	if j.files == nil {
		return j.findNamed(ctx, j.outputName(input, nil))
	}
	lists, err := j.cachedReadings(ctx)
	for i := 0; i < len(lists) && !found && err == nil; i++ {
		if found, err = j.confirm(ctx, lists[i]); found {
			receipt, found, err = j.findNamed(ctx, j.outputName(input, lists[i]))
		}
	}
	return receipt, found, err
}

func (j *job) findNamed(ctx context.Context, name string) (journal.Receipt, bool, error) {
	stored, found, err := sealed.Find[journal.Detailed[json.RawMessage]](ctx, j.folder.Objects(), name)
	receipt := journal.Stage[json.RawMessage](j.task.Kind).With(stored.Receipt, stored.Details)
	receipt.Reused = found
	return receipt, found, err
}

// do does the task.
func (j *job) do(ctx context.Context, progress func(frames int)) (journal.Receipt, error) {
	if j.task.Kind == plan.Publish { // it has no output to find or keep
		return journal.Receipt{}, j.publish(ctx)
	}
	input, err := j.gather(ctx)
	if err != nil {
		return journal.Receipt{}, err
	}
	return j.produce(ctx, input, progress)
}

// produce returns the receipt of an input's output, and makes the output only if it is not found.
// progress may be nil.
func (j *job) produce(ctx context.Context, input stage, progress func(frames int)) (journal.Receipt, error) {
	if earlier, ok := input.(earlierOutput); ok { // a copy would only take room
		return journal.Receipt{Output: earlier.Output, Details: earlier.Details, Reused: true}, nil
	}
	receipt, found, err := j.find(ctx, input)
	if found || err != nil {
		return receipt, err
	}
	write := func(w io.Writer) (journal.Receipt, error) {
		defer j.endComputing()
		return input.write(ctx, w, j.tools(progress))
	}
	if j.files == nil {
		return j.keep(ctx, j.outputName(input, nil), write)
	}
	return j.keepAfterReading(ctx, input, write)
}

// tools returns those of the job. progress may be nil.
func (j *job) tools(progress func(frames int)) tools {
	t := tools{
		objects:      j.folder.Objects(),
		files:        j.files,
		batches:      j.run.Batches,
		calibrations: j.activities.calibrations,
		workspace:    j.workspace,
		shared:       j.activities.shared,
		sharedUses:   1,
		progress:     func(int) {},
		onFrame:      func(steps.DetectedFrame) {},
	}
	if progress != nil && j.task.Kind.IsBatched() { // the stage refine would count frames a second time
		t.progress = progress
	}
	if j.onFrame != nil {
		t.onFrame = j.onFrame
	}
	return t
}

// A writeOutput is the method write of a stage, with its context and tools.
type writeOutput func(io.Writer) (journal.Receipt, error)

// keep streams an output into the store, and seals it for later runs.
func (j *job) keep(ctx context.Context, name string, write writeOutput) (journal.Receipt, error) {
	var receipt journal.Receipt
	output, err := j.folder.Objects().Write(ctx, name, func(w io.Writer) (err error) {
		receipt, err = write(w)
		return err
	})
	if err != nil {
		return journal.Receipt{}, err
	}
	receipt.Output = output
	return receipt, sealed.Seal(ctx, j.folder.Objects(), output, receipt)
}

// keepAfterReading is keep for a stage that reads frames. The output's name is known only at the end, so the output
// waits for it. A frame can fail for a cause outside its bytes, and then the output does not follow from the input.
// Such a provisional output gets a name that only this run knows, and no seal.
func (j *job) keepAfterReading(ctx context.Context, input stage, write writeOutput) (journal.Receipt, error) {
	const maxMemory = 8 << 20 // holds the longest such output of a usual film
	output := spool.Buffer{MaxMemory: maxMemory}
	output.Reuse()
	defer output.Recycle()
	receipt, err := write(&output)
	err = cmp.Or(err, output.Err())
	if err != nil || j.task.Probe != nil {
		return journal.Receipt{}, err
	}
	flush := func(w io.Writer) error {
		_, err := output.WriteTo(w)
		return err
	}
	if receipt.Provisional {
		receipt.Output, err = j.folder.Objects().Write(ctx, j.run.ProvisionalName(j.task), flush)
		return receipt, err
	}
	readings := j.files.readingsOf(j.files.numbers()...)
	j.cacheReadings(ctx, readings)
	return j.keep(ctx, j.outputName(input, readings), func(w io.Writer) (journal.Receipt, error) {
		return receipt, flush(w)
	})
}

// addRows writes rows as the next section of an output.
func addRows[Row any](sections *sealed.SectionWriter, rows columnar.Source[Row]) (sealed.Object, error) {
	return sections.Add(func(w io.Writer) error { return columnar.WriteStream(w, rows) })
}

// addAll is addRows for rows in memory.
func addAll[Row any](sections *sealed.SectionWriter, rows []Row) (sealed.Object, error) {
	return addRows(sections, func(emit func(Row) error) error { return emitAll(rows, emit) })
}

// rowsOf returns the rows of some outputs of an earlier stage, one output after another.
func rowsOf[Row any](ctx context.Context, from sealed.Store, outputs ...sealed.Object) steps.Rows[Row] {
	return func(use func(Row) error) error {
		for _, output := range outputs {
			if err := eachRow(ctx, from, output, use); err != nil {
				return err
			}
		}
		return nil
	}
}

// eachRow passes the rows of an earlier stage's output, until use fails.
func eachRow[Row any](ctx context.Context, from sealed.Store, output sealed.Object, use func(Row) error) error {
	return from.Read(ctx, output, func(r io.Reader) error { return columnar.ReadStream(ctx, r, use) })
}

// readJSON returns an earlier stage's output.
func readJSON[T any](ctx context.Context, from sealed.Store, output sealed.Object) (value T, err error) {
	err = from.Read(ctx, output, func(r io.Reader) error { return json.NewDecoder(r).Decode(&value) })
	return value, err
}

// emitAll passes rows in order, until emit fails.
func emitAll[Row any](rows []Row, emit func(Row) error) error {
	for _, row := range rows {
		if err := emit(row); err != nil {
			return err
		}
	}
	return nil
}
