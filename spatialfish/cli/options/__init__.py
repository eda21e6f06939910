"""The options that commands share, by subject, and the means to declare and parse any option."""
