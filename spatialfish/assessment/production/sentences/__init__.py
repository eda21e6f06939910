"""What a production fit shows, the reasons to doubt it, and how it was made, in sentences."""
