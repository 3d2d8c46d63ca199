"""What a run leaves and shows: its folder, report, record and progress."""
