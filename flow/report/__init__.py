"""The site and the PDF, both made from a stored run."""
