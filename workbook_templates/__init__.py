"""The house styles that ship with retro-xl. Installed as ``retro_xl.templates``."""
