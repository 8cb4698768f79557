"""Checks one of retro-xl's own workbooks against the same filing, made afresh from its inputs."""
