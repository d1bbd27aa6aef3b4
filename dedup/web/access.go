package web

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	minTokenLength = 16
	maxNameLength  = 100
	sessionLife    = 12 * time.Hour
	// maxRequest is the most bytes of a request that is no upload, and maxRequestTime how long any may take to arrive.
	maxRequest     = 64 << 10
	maxRequestTime = 10 * time.Minute
)

// rights is a set of things that may be done to the store.
type rights uint8

const (
	rightUpload rights = 1 << iota
	rightTriage
)

// Upload reports whether logs may be added.
func (r rights) Upload() bool { return r&rightUpload != 0 }

// Triage reports whether states, notes and corrections may be changed.
func (r rights) Triage() bool { return r&rightTriage != 0 }

// String names a single right.
func (r rights) String() string {
	if r == rightUpload {
		return "upload"
	}
	return "triage"
}

// visitor is someone who has shown a token. The name is their own word, and signs notes and corrections.
type visitor struct {
	Name string
	May  rights
}

func checkToken(name, token string) error {
	isOdd := func(r rune) bool { return r <= ' ' || r > unicode.MaxASCII }
	if token != "" && (len(token) < minTokenLength || strings.ContainsFunc(token, isOdd)) {
		return fmt.Errorf("the %s token must be one word of at least %d ASCII characters: "+
			`make one with "openssl rand -hex 24"`, name, minTokenLength)
	}
	return nil
}

func (s *server) offered() rights { return s.rightsOf(func(string) bool { return true }) }

// rightsOf returns those of the tokens that the visitor has proved to know.
func (s *server) rightsOf(knows func(token string) bool) (may rights) {
	upload, triage := s.options.UploadToken, s.options.TriageToken
	if triage != "" && knows(triage) {
		may = rightTriage
	}
	if upload != "" && (knows(upload) || may.Triage()) {
		may |= rightUpload
	}
	return may
}

// tryToken returns the rights of a token. An address that has tried too many wrong ones has to wait.
func (s *server) tryToken(w http.ResponseWriter, r *http.Request, given string) (rights, error) {
	guesses := "wrong tokens from " + withoutPort(r.RemoteAddr)
	if err := s.limiter.take(w, guesses); err != nil {
		return 0, err
	}
	// Comparing digests takes the same time whatever the token's length.
	may := s.rightsOf(func(token string) bool { return hmac.Equal(sign(token, ""), sign(given, "")) })
	if may == 0 {
		return 0, unauthorized(w, "the token is wrong")
	}
	s.limiter.giveBack(guesses)
	return may, nil
}

func unauthorized(w http.ResponseWriter, message string) error {
	w.Header().Set("WWW-Authenticate", "Bearer")
	return refuse(http.StatusUnauthorized, "%s", message)
}

func sign(token, text string) []byte {
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte(text))
	return mac.Sum(nil)
}

// cookieName differs by store, since a browser shares cookies between the ports of a host.
func (s *server) cookieName() string {
	return "ksplat-" + hex.EncodeToString(sign("", s.store.Name())[:4])
}

// session returns who has signed in. The cookie is NAME.EXPIRY.SIGNATURE: it does not
// hold the token, outlasts a restart, and is void once the token is changed.
func (s *server) session(r *http.Request) visitor {
	cookie, err := r.Cookie(s.cookieName())
	if err != nil {
		return visitor{}
	}
	parts := strings.Split(cookie.Value, ".")
	if len(parts) != 3 {
		return visitor{}
	}
	name, nameErr := base64.RawURLEncoding.DecodeString(parts[0])
	expiry, expiryErr := strconv.ParseInt(parts[1], 10, 64)
	if nameErr != nil || expiryErr != nil || time.Now().Unix() > expiry {
		return visitor{}
	}
	may := s.rightsOf(func(token string) bool {
		return hmac.Equal([]byte(cookie.Value), []byte(sessionValue(token, string(name), expiry)))
	})
	if may == 0 {
		return visitor{}
	}
	return visitor{string(name), may}
}

func sessionValue(token, name string, expiry int64) string {
	claim := fmt.Sprintf("%s.%d", base64.RawURLEncoding.EncodeToString([]byte(name)), expiry)
	return claim + "." + hex.EncodeToString(sign(token, claim))
}

func (s *server) setCookie(w http.ResponseWriter, r *http.Request, value string, life time.Duration) {
	// Without a Path, the cookie is for the folder that a proxy has put the pages in.
	http.SetCookie(w, &http.Cookie{
		Name: s.cookieName(), Value: value, MaxAge: int(life.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || strings.HasPrefix(r.Header.Get("Origin"), "https://"),
	})
}

var errReadOnly = refuse(http.StatusForbidden,
	"this server only reads: it was started without --upload-token-file and --triage-token-file")

func (s *server) showLoginForm(w http.ResponseWriter, r *http.Request) error {
	if s.offered() == 0 {
		return errReadOnly
	}
	return writeHTML(w, http.StatusOK, "login-page", loginPage{site: s.site(r), Bucket: r.URL.Query().Get("bucket")})
}

type loginPage struct {
	site
	// Bucket is the one to go back to. Typed and Problem are the name and the end of an attempt that failed.
	Bucket, Typed, Problem string
}

func (s *server) signIn(w http.ResponseWriter, r *http.Request) error {
	if s.offered() == 0 {
		return errReadOnly
	}
	limitBody(w, r, maxRequest)
	if err := r.ParseForm(); err != nil {
		return unreadable(err)
	}
	page := loginPage{site: s.site(r), Bucket: r.PostFormValue("bucket")}
	page.Typed = strings.TrimSpace(r.PostFormValue("name"))
	if len(page.Typed) > maxNameLength {
		return refuse(http.StatusBadRequest, "a name may have %d bytes", maxNameLength)
	}
	token := strings.TrimSpace(r.PostFormValue("token"))
	if _, err := s.tryToken(w, r, token); err != nil {
		page.Problem = err.Error()
		return writeHTML(w, statusOf(err), "login-page", page)
	}
	s.setCookie(w, r, sessionValue(token, page.Typed, time.Now().Add(sessionLife).Unix()), sessionLife)
	seeOther(w, page.link("bucket", page.Bucket))
	return nil
}

func (s *server) signOut(w http.ResponseWriter, r *http.Request) error {
	s.setCookie(w, r, "", -time.Second)
	seeOther(w, s.site(r).Home())
	return nil
}

// identify goes by the Authorization header for the API, and by the session for the pages.
func (s *server) identify(w http.ResponseWriter, r *http.Request) (who visitor, err error) {
	if !isAPI(r) {
		if who = s.session(r); who.May == 0 {
			return who, unauthorized(w, "sign in first")
		}
		return who, nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return who, unauthorized(w, `send the token as "Authorization: Bearer TOKEN"`)
	}
	who.May, err = s.tryToken(w, r, strings.TrimSpace(token))
	return who, err
}

// guard lets a request through only if it has a right, and is within the limits.
func (s *server) guard(needed rights, next route) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		if s.offered()&needed == 0 {
			return refuse(http.StatusForbidden, "%s is off: the server was started without --%[1]s-token-file", needed)
		}
		who, err := s.identify(w, r)
		if err != nil {
			return err
		}
		if who.May&needed == 0 {
			return refuse(http.StatusForbidden, "this token is not for %s", needed)
		}
		if err := s.limiter.take(w, needed.String()+" requests"); err != nil {
			return err
		}
		limit := int64(maxRequest)
		if needed == rightUpload {
			limit = s.options.MaxUpload
		}
		if r.ContentLength > limit {
			return unreadable(&http.MaxBytesError{Limit: limit})
		}
		limitBody(w, r, limit)
		return next(w, r)
	}
}

func limitBody(w http.ResponseWriter, r *http.Request, limit int64) {
	r.Body = http.MaxBytesReader(w, r.Body, limit)
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(maxRequestTime)) // not every writer has one
}
