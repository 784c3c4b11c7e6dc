"""Parts what a project's tables say of its futures from what they say of today."""
