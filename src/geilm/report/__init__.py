"""From a results table to tables, figures and verdicts. No algorithm lives here."""
