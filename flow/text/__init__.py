"""Words and numbers for people: translatable messages, number formats, and problems with their places."""
