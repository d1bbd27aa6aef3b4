package maintainers_test

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize/explain/internal/maintainers"
)

const sample = `List of maintainers
	M: *Mail* patches to: FullName <address@domain>

NETWORKING
M:	"Net Maintainer" <net@example.org> (core)
R:	Net Reviewer <old@example.org>
L:	netdev@example.org
L:	closed@example.org (subscribers-only)
F:	net/
F:	include/linux/net*.h
X:	net/radio/

RADIO
M:	radio@example.org
M:	Net Maintainer <second@example.org>
L:	radio-list@example.org (moderated for non-subscribers)
F:	net/radio
N:	[^a-z]radio

THE REST
M:	Linus Torvalds <torvalds@linux-foundation.org>
L:	rest@example.org
F:	*
F:	*/
`

func isDir(name string) bool { return name == "net/radio" }

func emails(owners maintainers.Owners) []string {
	var all []string
	for _, p := range owners.People {
		all = append(all, p.Email)
	}
	return append(all, owners.Lists...)
}

func ExampleIndex_OwnersOf() {
	owners := maintainers.Parse(sample, "<new@example.org> <old@example.org>", isDir).OwnersOf("net/core/dev.c")
	fmt.Println(owners.Subsystems[0].Name, owners.Lists)
	fmt.Println(owners.People)
	// Output:
	// NETWORKING [netdev@example.org rest@example.org]
	// [{Net Maintainer net@example.org false NETWORKING} {Net Reviewer new@example.org true NETWORKING}]
}

func TestPatterns(t *testing.T) {
	index := maintainers.Parse(strings.ReplaceAll(sample, "\n", "\r\n"), "", isDir)
	for file, want := range map[string]string{
		"include/linux/netdevice.h":   "net old netdev rest",
		"include/linux/netfilter/x.h": "rest",
		"net/radio/rx.c":              "radio second radio-list rest",
		"net/radiotap.c":              "net old radio netdev radio-list rest",
		"Makefile":                    "rest",
	} {
		if got := strings.ReplaceAll(strings.Join(emails(index.OwnersOf(file)), " "), "@example.org", ""); got != want {
			t.Errorf("%s: got %q, want %q", file, got, want)
		}
	}
}

// checkAnyText wants each person to have an address, and each to come once.
func checkAnyText(t rapid.TB, text, file string) {
	seen := make(map[string]bool)
	for _, p := range maintainers.Parse(text, text, isDir).OwnersOf(file).People {
		if !strings.Contains(p.Email, "@") || seen[p.Email] {
			t.Fatalf("got %+v", p)
		}
		seen[p.Email] = true
	}
}

func TestLinesInAnyOrder(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		lines := rapid.SliceOf(rapid.SampledFrom(strings.Split(sample+"F:\t[(\nN:\t(\nL:\nM:", "\n"))).Draw(t, "lines")
		checkAnyText(t, strings.Join(lines, "\n"), "net/radio.c")
	})
}

func FuzzParse(f *testing.F) {
	f.Add(sample, "net/core/dev.c")
	f.Fuzz(func(t *testing.T, text, file string) { checkAnyText(t, text, file) })
}

// forEachFile runs Linux's script with a loop put in, which asks it about one file at a time. The script tries
// every pattern on each file, which would take a minute. So the loop hides from it the entries that cannot
// match: those without an N: line, and without an F: line whose first plain characters start the file's path.
const forEachFile = `
	open(my $in, "<", "scripts/get_maintainer.pl") or die;
	my $script = do { local $/; <$in> };
	my $loop = q{
		my (@entries, %by_start);
		for (@typevalue) {
			push(@entries, []) unless /^[A-Z]:/;
			push(@{$entries[-1]}, $_);
			$by_start{$1 // ""}{$#entries} = 1 if m{^F:([\w/-]*)|^N:};
		}
		for my $file (my @all = @files) {
			my %kept = map { %{$by_start{substr($file, 0, $_)} // {}} } 0 .. length($file);
			@typevalue = map { @{$entries[$_]} } sort { $a <=> $b } keys %kept;
			@files = ($file);
			print join("\t", map { $_->[0] } get_maintainers()), "\n";
		}
		exit;};
	$script =~ s/^my \@maintainers = get_maintainers\(\);/$loop$&/m or die "the script has changed";
	eval $script or die $@;`

func sampleOfSources(t *testing.T, root string, count int) []string {
	var files []string
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && slices.Contains([]string{".c", ".h", ".S", ".rs"}, filepath.Ext(name)) {
			files = append(files, name)
		}
		return err
	})
	if err != nil || len(files) < count {
		t.Fatalf("found %d files: %v", len(files), err)
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
	return files[:count]
}

func TestSameAsLinuxScript(t *testing.T) {
	root := testenv.Linux(t)
	files := sampleOfSources(t, root, 500)
	script := exec.CommandContext(t.Context(), testenv.Tool(t, "perl"),
		append([]string{"-e", forEachFile, "--", "--nogit", "--nogit-fallback", "-f"}, files...)...)
	script.Dir = root
	out, err := script.Output()
	answers := strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
	if err != nil || len(answers) != len(files) {
		t.Fatalf("got %d answers: %v", len(answers), err)
	}
	read := func(name string) string { return string(must.Read(t, filepath.Join(root, name))) }
	index := maintainers.Parse(read("MAINTAINERS"), read(".mailmap"), func(name string) bool {
		info, err := os.Stat(filepath.Join(root, name))
		return err == nil && info.IsDir()
	})
	for i, file := range files {
		owners := index.OwnersOf(file)
		got := owners.Lists
		for _, p := range owners.People {
			got = append(got, p.Name+" "+p.Email)
		}
		want := strings.Split(strings.ReplaceAll(answers[i], `"`, ""), "\t")
		// The script's order among equally specific entries is random.
		if normal(got) != normal(want) {
			t.Errorf("%s:\n got %s\nwant %s", file, normal(got), normal(want))
		}
	}
}

func normal(addresses []string) string {
	for i := range addresses {
		addresses[i] = strings.Trim(strings.ReplaceAll(addresses[i], "<", ""), " >")
	}
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(addresses))), ", ")
}
