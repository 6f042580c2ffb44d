package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/output"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/worker/admin"
)

func newStatusCommand() *cobra.Command {
	var to cli.OutputFlags
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the backlog, the oldest waiting batch and the rejections",
		Example: `  evenhand status
  evenhand status --format json | jq .backlog`,
		Args: cli.Takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return to.Write(cmd, func(out *output.Destination) error {
				status, err := cli.Ask(cmd, (*admin.Admin).Status)
				if err != nil {
					return err
				}
				if out.Format == output.JSON {
					return output.WriteJSON(out, status)
				}
				return render.NewTerminal(out.Writer).Table(
					[]render.Column{{Title: "What"}, {Title: "Count", Number: true}, {}}, statusRows(status, time.Now()))
			})
		},
	}
	to.RegisterFormat(cmd, output.Table, output.JSON)
	cli.AddConnectionSettings(cmd)
	return cmd
}

func statusRows(s admin.Status, now time.Time) [][]string {
	age := func(t time.Time) time.Duration { return max(now.Sub(t), 0).Round(time.Second) }
	newest := func(count uint64, t time.Time) string {
		if count == 0 {
			return ""
		}
		return fmt.Sprintf("the newest %v ago", age(t))
	}
	var oldest, workers string
	if w := s.Oldest; w != nil {
		oldest = fmt.Sprintf("the oldest is %s of team %s, waiting for %v", w.ID, w.Team, age(w.Since))
	}
	if s.Pulls == 0 && s.InProgress == 0 {
		workers = "no worker is asking for batches"
	} else if s.Redelivered > 0 {
		workers = fmt.Sprintf("%d handed out more than once", s.Redelivered)
	}
	return [][]string{
		{"Backlog", fmt.Sprint(s.Backlog), oldest},
		{"With a worker", fmt.Sprint(s.InProgress), workers},
		{"Decisions", fmt.Sprint(s.Decisions), newest(s.Decisions, s.LastDecided)},
		{"Rejections", fmt.Sprint(s.Rejections), newest(s.Rejections, s.LastRejected)},
		{"Ledgers", fmt.Sprint(s.Ledgers), ""},
		{"Stored MiB", fmt.Sprintf("%.1f", float64(s.Bytes)/(1<<20)), ""},
	}
}
