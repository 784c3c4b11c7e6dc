"""What the editor shows in the browser."""
