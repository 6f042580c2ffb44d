package output

import (
	"io"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
	"github.com/evenhand/evenhand/messages"
)

// WriteLedger writes the accounts of a ledger as a table, JSON, CSV or XLSX.
func WriteLedger(w io.Writer, format Format, ledger *messages.Ledger) error {
	switch format {
	case Table:
		return render.NewTerminal(w).Ledger(ledger)
	case CSV:
		return sheet.WriteLedgerCSV(w, ledger)
	case XLSX:
		return sheet.WriteLedgerXLSX(w, ledger)
	default:
		return WriteMessage(w, ledger)
	}
}
