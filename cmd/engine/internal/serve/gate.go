package serve

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

// A gate stands before every call. It checks the token, and keeps a panic from
// ending the process: Arrow's decoders panic on some malformed messages.
type gate struct{ token string }

func (g gate) unary(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (_ any, err error) {
	if err := g.admit(ctx); err != nil {
		return nil, err
	}
	defer catch(&err)
	return handle(ctx, request)
}

func (g gate) stream(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) (err error) {
	if err := g.admit(stream.Context()); err != nil {
		return err
	}
	// Clients that log in with a user and password expect a bearer token in return.
	if g.token != "" && strings.HasSuffix(info.FullMethod, "/Handshake") {
		if err := stream.SendHeader(metadata.Pairs("authorization", "Bearer "+g.token)); err != nil {
			return err
		}
	}
	defer catch(&err)
	return handle(server, stream)
}

func (g gate) admit(ctx context.Context) error {
	if g.token == "" {
		return nil
	}
	// Digests have one length, so the time taken does not even tell the token's.
	want := sha256.Sum256([]byte(g.token))
	for _, header := range metadata.ValueFromIncomingContext(ctx, "authorization") {
		if got := sha256.Sum256([]byte(presented(header))); subtle.ConstantTimeCompare(got[:], want[:]) == 1 {
			return nil
		}
	}
	return status.Error(codes.Unauthenticated, `the token is missing or wrong: send the header "authorization: Bearer TOKEN"`)
}

// presented returns a header's bearer token or password, or "".
func presented(header string) string {
	scheme, value, _ := strings.Cut(header, " ")
	switch strings.ToLower(scheme) {
	case "bearer":
		return value
	case "basic":
		// Arrow's Go client leaves the padding off, and the others do not.
		if login, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "=")); err == nil {
			_, password, _ := strings.Cut(string(login), ":")
			return password
		}
	}
	return ""
}

// catch, when deferred, turns a panic into an error.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = status.Errorf(codes.Internal, "the request could not be handled: %v", cause)
	}
}
