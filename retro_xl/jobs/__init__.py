"""The jobs that every door calls: build, new, compare and hand over."""
