package compat

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/local"
)

// storeCredentials adds a token and a link of team ward to the broker, and prints both.
func storeCredentials(t *testing.T, release local.Program) {
	t.Helper()
	const century = "876000h"
	write(t, release.Dir, "printed/token", release.Run(t, "token", "create", "--team", "ward", "--role", "viewer", "--name", "reader"))
	write(t, release.Dir, "printed/link", release.Run(t, "link", "ward", "brandt", "--expires", century))
}

// credentialsStillWork uses the token and the link of a fixture on today's web.
func credentialsStillWork(t *testing.T, today local.Program) {
	t.Helper()
	_, address := today.Web(t)
	token := strings.TrimSpace(printed(t, today, "token"))
	holds(t, "the worklist over HTTP", fetch(t, "http://:"+token+"@"+address+"/v1/teams/ward/worklist"), `{"team":"ward"}`)
	_, secret, _ := strings.Cut(strings.TrimSpace(printed(t, today, "link")), "/link/")
	if page := fetch(t, "http://"+address+"/link/"+secret); !strings.Contains(page, "q2") {
		t.Errorf("the link does not open the doctor's reports:\n%s", page)
	}
}

// api notes the operations of the HTTP API, with their parameters and statuses.
func (o *observer) api(t *testing.T, program local.Program) {
	t.Helper()
	if program.Try(t, "web", "--help").Status != 0 {
		return
	}
	type parameter struct {
		Name string
		Ref  string `json:"$ref"`
	}
	var description struct {
		Paths map[string]map[string]json.RawMessage
	}
	_, address := program.Web(t)
	check(t, json.Unmarshal([]byte(fetch(t, "http://"+address+"/openapi.json")), &description))
	for path, item := range description.Paths {
		for _, method := range []string{"get", "post"} {
			var operation struct {
				Parameters []parameter
				Responses  map[string]json.RawMessage
			}
			if item[method] != nil {
				check(t, json.Unmarshal(item[method], &operation))
			}
			for _, p := range operation.Parameters {
				o.note("route %s %s takes %s", strings.ToUpper(method), path, p.Name+p.Ref[strings.LastIndex(p.Ref, "/")+1:])
			}
			for status := range operation.Responses {
				o.note("route %s %s gives %s", strings.ToUpper(method), path, status)
			}
		}
	}
}

// fetch returns the body of a page that must be there, as a browser would get it.
func fetch(t *testing.T, url string) string {
	t.Helper()
	jar, err := cookiejar.New(nil)
	check(t, err)
	response, err := (&http.Client{Jar: jar}).Get(url)
	check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if check(t, err); response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s", response.Status, body)
	}
	return string(body)
}
