package admin

import "context"

// ClaimAtOnce makes a backup treat every team as one that is never still.
func (a *Admin) ClaimAtOnce() { a.politeTries = 0 }

// ClaimAndDie leaves what a backup leaves that is killed at the worst moment.
func (a *Admin) ClaimAndDie(ctx context.Context, team string) error {
	set, err := a.open(ctx)
	if err == nil {
		_, err = (&teamCutter{backup: &backup{admin: a, set: set}, team: team}).claim(ctx)
	}
	return err
}
