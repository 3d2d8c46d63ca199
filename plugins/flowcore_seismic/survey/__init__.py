"""Work on gathers that several plugins share."""
