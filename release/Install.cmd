@echo off
if not exist "%~dp0python\python.exe" goto packed
"%~dp0python\python.exe" -I -m retro_xl install
if errorlevel 1 goto done
"%~dp0python\python.exe" -I -m retro_xl doctor
echo.
echo Excel runs retro-xl from this folder. If you move the folder, double-click Install again.
goto done
:packed
echo Unpack the zip first: right-click it and choose Extract All. Then double-click Install in the new folder.
:done
pause
