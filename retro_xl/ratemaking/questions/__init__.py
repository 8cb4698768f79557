"""The open questions: each fact that a figure rests on is given, or stated, or the job stops."""
