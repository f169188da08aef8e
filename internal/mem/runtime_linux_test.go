package mem

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestOnlyUnwrittenPagesOfFilesAreReleasable(t *testing.T) {
	const smaps = `00400000-00e94000 r-xp 00000000 fe:00 108   /opt/my-tools/cdbn (deleted)
Rss:                9744 kB
Anonymous:             0 kB
Swap:                  0 kB
VmFlags: rd ex mr mw me
00e94000-01a6f000 r--p 00a94000 fe:00 108   /opt/my-tools/cdbn
Rss:                7084 kB
Anonymous:            12 kB
01a6f000-01a70000 r--p 0166f000 fe:00 108   /opt/my-tools/cdbn
Rss:                   4 kB
Swap:                  4 kB
01a70000-01c2c000 rw-p 01670000 fe:00 108   /opt/my-tools/cdbn
Rss:                   4 kB
01c2c000-01c2d000 r--p 01670000 fe:00 108   /opt/my-tools/cdbn
Rss:                   0 kB
7f01e4d1a000-7f01e5600000 r-xp 00000000 00:00 0
Rss:                   4 kB
`
	areas := parseAreas(smaps)
	want := []area{{start: 0x400000, end: 0xe94000, access: "r-xp", file: "fe:00 108", resident: true}}
	if len(areas) != 6 || !slices.Equal(slices.DeleteFunc(slices.Clone(areas), func(a area) bool { return !a.releasable() }), want) {
		t.Errorf("%+v", areas)
	}
}

func TestHugePagesOfAnySizeAreNoticed(t *testing.T) {
	for settings, want := range map[[2]string]bool{
		{"[always] madvise never", "always inherit madvise [never]"}: true,
		{"always [madvise] never", "[always] inherit madvise never"}: true,
		{"always [madvise] never", "always [inherit] madvise never"}: false,
	} {
		dir := t.TempDir()
		t.Setenv(HugePageSettings, dir)
		for i, folder := range []string{dir, filepath.Join(dir, "hugepages-64kB")} {
			if os.MkdirAll(folder, 0o777) != nil || os.WriteFile(filepath.Join(folder, "enabled"), []byte(settings[i]), 0o666) != nil {
				t.Fatal("cannot write in", folder)
			}
		}
		if hugePagesEverywhere() != want {
			t.Errorf("%q: want %v", settings, want)
		}
	}
}
