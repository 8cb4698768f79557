"""The retro-xl command. Each command's code is loaded only when it runs, so --help is instant."""
