"""The worksheet functions at work: ranges and arguments in, figures and Excel's errors out."""
