"""The director's yearly report. Each part gives its sentences of the summary, and writes its section."""
