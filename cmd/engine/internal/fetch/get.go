package fetch

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"time"
)

// A body is a response that fails when the server falls silent. A limit on
// the whole transfer would not do: a large table on a slow line takes hours.
type body struct {
	url        string // without its password
	size, read int64  // size is -1 if unknown
	progress   func()

	stream   io.ReadCloser
	patience time.Duration
	watchdog *time.Timer
	cancel   context.CancelCauseFunc
}

func get(ctx context.Context, url string, patience time.Duration) (*body, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	b := &body{progress: func() {}, stream: http.NoBody, patience: patience, cancel: cancel}
	b.watchdog = time.AfterFunc(patience, func() { cancel(fmt.Errorf("the server sent nothing for %v", patience)) })
	if err := b.open(ctx, url); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

func (b *body) open(ctx context.Context, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	// Left to itself, net/http asks for gzip and then hides the size.
	request.Header.Set("Accept-Encoding", "identity")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	b.url, b.size, b.stream = request.URL.Redacted(), response.ContentLength, response.Body
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("downloading %s: %d %s", b.url, response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}

func (b *body) Read(p []byte) (int, error) {
	b.watchdog.Reset(b.patience)
	n, err := b.stream.Read(p)
	b.read += int64(n)
	b.progress()
	return n, err
}

// measure returns the size, and reads the body only if the server did not give it.
func (b *body) measure() (int64, error) {
	if b.size >= 0 {
		return b.size, nil
	}
	return io.Copy(io.Discard, b)
}

func (b *body) Close() error {
	b.watchdog.Stop()
	defer b.cancel(nil)
	return b.stream.Close()
}
