"""What each part looks like, as vector shapes."""
