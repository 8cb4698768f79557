@echo off
"%~dp0python\python.exe" -I -m retro_xl uninstall
if not errorlevel 1 echo You may now delete this folder.
pause
