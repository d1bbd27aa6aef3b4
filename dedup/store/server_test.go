package store

import (
	"database/sql"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

const serverPassword = "test-only"

// postgresServer is a real server on loopback, started when a test first needs it.
type postgresServer struct {
	dir, bin, dsn string
	schemas       int
	// asUser is the command that drops root's rights, or nil.
	asUser []string
}

var server postgresServer

// newDSN returns the address of an empty schema, which is far quicker to make than a database.
func (p *postgresServer) newDSN(t testing.TB) string {
	if p.dsn == "" {
		p.start(t)
	}
	db, err := sql.Open("pgx", p.dsn)
	must.OK(t, err)
	defer db.Close()
	p.schemas++
	_, err = db.Exec(fmt.Sprintf("CREATE SCHEMA test%d", p.schemas))
	must.OK(t, err)
	return fmt.Sprintf("%s&search_path=test%d", p.dsn, p.schemas)
}

func (p *postgresServer) start(t testing.TB) {
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	p.bin = filepath.Dir(testenv.Tool(t, append(debian, "initdb")...))
	var err error
	p.dir, err = os.MkdirTemp("", "ksplat-postgres")
	must.OK(t, err)
	must.OK(t, os.WriteFile(filepath.Join(p.dir, "password"), []byte(serverPassword), 0o644))
	if os.Geteuid() == 0 {
		must.OK(t, exec.Command("chown", "-R", "postgres", p.dir).Run())
		p.asUser = []string{testenv.Tool(t, "runuser", "/usr/sbin/runuser"), "-u", "postgres", "--"}
	}
	port := freePort(t)
	must.OK(t, p.run("initdb", "--username=ksplat", "--pwfile=password", "--auth=password",
		"--encoding=UTF8", "--no-locale", "--no-sync"))
	must.OK(t, p.run("pg_ctl", "start", "--wait", "--log=log",
		"-o", fmt.Sprintf("-h 127.0.0.1 -p %d -c unix_socket_directories='' -c fsync=off", port)))
	p.dsn = fmt.Sprintf("postgres://ksplat:%s@127.0.0.1:%d/postgres?sslmode=disable", serverPassword, port)
}

// run runs one of PostgreSQL's programs, which refuse to be root.
func (p *postgresServer) run(program string, args ...string) error {
	args = slices.Concat(p.asUser, []string{filepath.Join(p.bin, program), "-D", "data"}, args)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = p.dir
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", program, err, output)
	}
	return nil
}

func (p *postgresServer) stop() {
	if p.dsn != "" {
		if err := p.run("pg_ctl", "stop", "--mode=immediate"); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	}
	os.RemoveAll(p.dir)
}

// freePort returns a port of loopback that this process has just given up.
func freePort(t testing.TB) int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.OK(t, err)
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}
