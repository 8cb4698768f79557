@"%~dp0python\python.exe" -I -m retro_xl %*
