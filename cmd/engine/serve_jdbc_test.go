package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// TestJDBC needs Java and the driver's jar, which `make test-jdbc` fetches.
func TestJDBC(t *testing.T) {
	driver := os.Getenv("TREFOIL_JDBC_DRIVER")
	if driver == "" {
		t.Skip("make test-jdbc runs this")
	}
	client, err := filepath.Abs("testdata/jdbc/Client.java")
	if err != nil {
		t.Fatal(err)
	}
	inFolderWith(t, map[string]string{"events.csv": `id,name,day,clock,moment,instant
1,one,2024-01-02,03:04:05,2024-01-02 03:04:05.678,2024-01-02T03:04:05.678+00:00
2,,1969-12-31,23:59:59,1969-12-31 23:59:59.999,1969-12-31T23:59:59.999+00:00
`})
	_, address := startServer(t, "--table", "events=events.csv", "--token", "sesame")
	for _, zone := range []string{"UTC", "Asia/Kolkata"} {
		java := exec.CommandContext(t.Context(), "java", "--add-opens=java.base/java.nio=ALL-UNNAMED", "-Duser.timezone="+zone, "-cp", driver, client, address, "sesame")
		output, err := java.CombinedOutput()
		t.Logf("in %s:\n%s", zone, output)
		if err != nil {
			t.Error(err)
		}
	}
}
