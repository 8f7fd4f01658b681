package engine

import (
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// availableMemory returns the machine's memory or, if less, the limit of a control group around us.
func availableMemory() int64 {
	bytes := int64(assumedMemory)
	if info := new(unix.Sysinfo_t); unix.Sysinfo(info) == nil {
		bytes = int64(info.Totalram) * int64(info.Unit)
	}
	groups, _ := os.ReadFile("/proc/self/cgroup") // with none, there is no limit
	return groupLimit("/sys/fs/cgroup", string(groups), bytes)
}

// groupLimit returns the least limit, up to most, of the listed control groups and their ancestors.
func groupLimit(root, groups string, most int64) int64 {
	for line := range strings.Lines(groups) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			for _, name := range []string{"memory.max", "memory.limit_in_bytes"} { // version 2, version 1
				text, _ := os.ReadFile(path.Join(root, fields[1], group, name))
				if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
					most = min(most, limit)
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return most
}
