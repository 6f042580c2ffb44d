// Package progress shows on a terminal that long work is under way.
package progress

import (
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	// patience is how long work runs before it shows, so that quick work leaves no flicker.
	patience = 400 * time.Millisecond
	redraw   = 100 * time.Millisecond
)

// A Bar counts finished steps. Its methods are safe for concurrent use.
type Bar struct {
	done  atomic.Int64
	spins bool

	mu     sync.Mutex
	screen io.Writer
	view   *progressbar.ProgressBar // nil without a terminal, and after Close
	timer  *time.Timer
	drawn  bool
}

// Start returns a bar for so many steps, or a spinner for fewer than two.
// It writes nothing unless w is a terminal. The caller must close it.
func Start(w io.Writer, label string, steps int) *Bar {
	b := &Bar{screen: w, spins: steps < 2}
	if f, ok := w.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) || os.Getenv("TERM") == "dumb" {
		return b
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionUseANSICodes(true),
	}
	if b.spins {
		steps = -1
	} else {
		options = append(options, progressbar.OptionShowCount(), progressbar.OptionSetWidth(24))
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.view = progressbar.NewOptions(steps, options...)
	b.timer = time.AfterFunc(patience, b.draw)
	return b
}

// Step counts one finished step.
func (b *Bar) Step() { b.done.Add(1) }

// Print takes the bar off the screen while write writes to the same terminal.
func (b *Bar) Print(write func() error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	return write()
}

// Close takes the bar off the screen for good. It may be called again.
func (b *Bar) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	if b.view != nil {
		b.timer.Stop()
		b.view = nil
	}
}

func (b *Bar) draw() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.view == nil {
		return
	}
	// A bar that cannot be drawn must not stop the work.
	if b.spins {
		_ = b.view.RenderBlank()
	} else {
		_ = b.view.Set64(b.done.Load())
	}
	b.drawn = true
	b.timer.Reset(redraw)
}

func (b *Bar) erase() {
	if b.drawn {
		_, _ = io.WriteString(b.screen, "\r\x1b[2K")
		b.drawn = false
	}
}
