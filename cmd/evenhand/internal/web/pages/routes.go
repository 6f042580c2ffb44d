// Package pages is the web for people: coordinators, viewers and doctors. Pages
// are made on the server and need no script. Each form posts to its own page,
// becomes one worklist batch, and is answered by a redirect.
package pages

import (
	"embed"
	"log/slog"
	"net/http"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/web/auth"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/web/queue"
)

// Pages answers the routes for browsers.
type Pages struct {
	Queue *queue.Queue
	Gate  *auth.Gate
	Store *auth.Store
	// Site starts the links that coordinators make. Without a URL, the request's host does.
	Site auth.Site
	// Secure says that browsers come by HTTPS.
	Secure bool
	Log    *slog.Logger
}

// Routes returns every route of the pages.
func (p Pages) Routes() []auth.Route {
	return append(StaticRoutes(),
		p.open("GET /{$}", showHome),
		p.open("GET /signin", showSignIn),
		p.open("POST /signin", signIn),
		p.open("POST /signout", signOut),
		p.open("GET /link/{secret}", followLink),

		p.team("GET /teams/{team}", auth.Viewer, showBoard),
		p.team("POST /teams/{team}", auth.Coordinator, changeOnBoard),
		p.team("GET /teams/{team}/download", auth.Viewer, downloadBoard),
		p.team("GET /teams/{team}/report", auth.Viewer, showReport),
		p.team("POST /teams/{team}/report", auth.Coordinator, changeReport),
		p.team("GET /teams/{team}/add", auth.Coordinator, showAdd),
		p.team("POST /teams/{team}/add", auth.Coordinator, addReport),
		p.team("GET /teams/{team}/upload", auth.Coordinator, showUpload),
		p.team("POST /teams/{team}/upload", auth.Coordinator, upload),
		p.team("GET /teams/{team}/template", auth.Coordinator, downloadTemplate),
		p.team("POST /teams/{team}/undo", auth.Coordinator, undoUpload),
		p.team("GET /teams/{team}/roster", auth.Viewer, showRoster),
		p.team("GET /teams/{team}/doctor", auth.Coordinator, showDoctor),
		p.team("POST /teams/{team}/doctor", auth.Coordinator, changeDoctor),
		p.team("POST /teams/{team}/links", auth.Coordinator, changeLinks),
		p.team("GET /teams/{team}/statement", auth.Viewer, showStatement),
		p.team("GET /teams/{team}/statement/download", auth.Viewer, downloadStatement),

		p.team("GET /teams/{team}/me", auth.Doctor, showMine),
		p.team("POST /teams/{team}/me", auth.Doctor, changeMine),
	)
}

//go:embed static
var static embed.FS

// StaticRoutes returns the routes that need no broker.
func StaticRoutes() []auth.Route {
	return []auth.Route{{Pattern: "GET /static/{file}", Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// While replicas of two releases run, each must not be cached for the other's address.
		if r.URL.Query().Get("v") == styleVersion() {
			w.Header().Set("Cache-Control", "max-age=31536000, immutable")
		}
		http.ServeFileFS(w, r, static, "static/"+r.PathValue("file"))
	})}}
}
