"""The retro-xl command. A command's own code is loaded only when it runs, so that --help is
instant.
"""
