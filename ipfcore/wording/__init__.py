"""Results as sentences, shared by the dashboard, the command line and the briefing. All are plain text."""
