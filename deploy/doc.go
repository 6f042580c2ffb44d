// Package deploy holds the files that run evenhand as a service. Its tests
// keep them, and the manual, in step with the program.
package deploy
