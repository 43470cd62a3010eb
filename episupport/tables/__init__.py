"""Tables as people save them, read for both case counts and class rosters."""
