"""The storage of a user's work: the current scenario with its undo history, named scenarios, networks and drafts."""
