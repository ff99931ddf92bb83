"""A plant of many carriers in which each trial changes only a part or two, solved without an elimination a trial."""
