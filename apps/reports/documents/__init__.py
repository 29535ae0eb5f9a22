"""Word documents. Only the job imports `composing`, and through it python-docx and matplotlib."""
