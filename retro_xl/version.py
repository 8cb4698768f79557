"""The release number."""

VERSION = "2.0.0"
BUILT_BY = f"retro-xl {VERSION}"
