"""Setting a case. The text of its file is the one truth: a form is read from it, and edits it."""
