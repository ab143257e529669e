"""What each table holds: its role, and the column of each field."""
