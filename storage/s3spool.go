package storage

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// maxSpoolMemory holds a few frames, so that the upload of a frame needs no temporary file.
const maxSpoolMemory = 9 << 20

// A spool holds what is written to it: in memory, and past maxSpoolMemory in a temporary file.
type spool struct {
	memory []byte
	file   *os.File
	size   int64
	err    error // the first failure; every later write fails too
}

func (s *spool) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	if s.size <= maxSpoolMemory {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.err != nil {
		return 0, s.err
	}
	if err := s.writeToFile(p); err != nil {
		// The words keep a full disk here from being taken for the server's.
		s.err = fmt.Errorf("this machine cannot keep a large object until it is sent (%w); "+
			"set TMPDIR to a folder with room", err)
		return 0, s.err
	}
	return len(p), nil
}

func (s *spool) writeToFile(p []byte) error {
	if s.file == nil {
		if err := s.moveToFile(); err != nil {
			return err
		}
	}
	_, err := s.file.Write(p)
	return err
}

func (s *spool) moveToFile() (err error) {
	held := s.memory
	s.memory = nil
	s.file, err = os.CreateTemp("", "bubblescan-put-")
	if err != nil {
		return err
	}
	_, err = s.file.Write(held)
	return err
}

// reader returns a new reader of all that was written.
func (s *spool) reader() io.Reader {
	if s.file != nil {
		return io.NewSectionReader(s.file, 0, s.size)
	}
	return bytes.NewReader(s.memory)
}

func (s *spool) Close() error {
	if s.file == nil {
		return nil
	}
	return errors.Join(s.file.Close(), os.Remove(s.file.Name()))
}
