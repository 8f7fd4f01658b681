package main

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/serve"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

const tokenVariable = "TREFOIL_TOKEN"

type serveFlags struct {
	session.Flags
	listen, token, tokenFile, cert, key string
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Answer Arrow Flight SQL clients",
		Long: `Answer Arrow Flight SQL clients, such as ADBC's, from one engine, so that all of
them share its loaded columns, indexes and compiled code.

Clients can query the tables and views given here. They can neither read other
files nor change views. Any address but loopback needs a token, which comes from
--token, --token-file or the variable ` + tokenVariable + `.`,
		Example: `  engine serve --data data/job
  engine serve --table sales=sales.parquet --listen 127.0.0.1:0 --timeout 30s
  engine serve --data data/job --listen :32010 --token-file token --tls-cert cert.pem --tls-key key.pem`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.listen, "listen", "127.0.0.1:32010", "`HOST:PORT` to listen on; port 0 picks a free one")
	flags.StringVar(&f.token, "token", "", "`secret` that clients must send; other users of the machine can see a command line")
	flags.StringVar(&f.tokenFile, "token-file", "", "`file` that holds the token")
	flags.StringVar(&f.cert, "tls-cert", "", "PEM `file` with the certificate chain, to serve over TLS")
	flags.StringVar(&f.key, "tls-key", "", "PEM `file` with the certificate's private key")
	f.Register(flags)
	f.RegisterSettings(flags)
	f.RegisterTimeout(flags)
	return cmd
}

func (f *serveFlags) run(cmd *cobra.Command) error {
	opts, err := f.serverOptions(cmd)
	if err != nil {
		return err
	}
	f.Options.Sealed = true
	e, err := f.Open(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer e.Close()
	server, err := serve.Listen(e, opts)
	if err != nil {
		return err
	}

	status := session.NewStatus(cmd.ErrOrStderr())
	if opts.TLS == nil && !opts.Loopback() {
		status.Notify("without --tls-cert and --tls-key, the token and the data cross the network in the clear")
	}
	status.Notify("serving Flight SQL at " + server.URL())
	return server.Serve(cmd.Context())
}

// serverOptions finds every fault in the flags before any data is loaded or any port bound.
func (f *serveFlags) serverOptions(cmd *cobra.Command) (opts serve.Options, err error) {
	opts = serve.Options{Address: f.listen, Timeout: f.Timeout, Version: cmp.Or(cmd.Root().Version, "devel")}
	opts.Token, err = f.readToken(cmd)
	if err != nil {
		return opts, err
	}
	if err := opts.Check(); err != nil {
		return opts, session.Usagef("%w", err)
	}
	if cmd.Flags().Changed("tls-cert") || cmd.Flags().Changed("tls-key") {
		if f.cert == "" || f.key == "" {
			return opts, session.Usagef("TLS needs both --tls-cert and --tls-key")
		}
		certificate, err := tls.LoadX509KeyPair(f.cert, f.key)
		if err != nil {
			return opts, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		opts.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	return opts, nil
}

// readToken refuses a token that is given but empty, which is how an unset shell variable would open the server.
func (f *serveFlags) readToken(cmd *cobra.Command) (string, error) {
	token, given := os.LookupEnv(tokenVariable)
	source := tokenVariable
	switch byFlag, byFile := cmd.Flags().Changed("token"), cmd.Flags().Changed("token-file"); {
	case byFlag && byFile:
		return "", session.Usagef("give --token or --token-file, not both")
	case byFlag:
		token, given, source = f.token, true, "--token"
	case byFile:
		content, err := os.ReadFile(f.tokenFile)
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		token, given, source = strings.TrimSpace(string(content)), true, f.tokenFile
	}
	if given && token == "" {
		return "", session.Usagef("the token in %s is empty", source)
	}
	return token, nil
}
