@echo off
rem Open .plant files with this bundle, for the current user. The bundle stays where it is.
set "program=%~dp0combiner-designer-gui.exe"
set "classes=HKCU\Software\Classes"
reg add "%classes%\.plant" /ve /d "CombinerDesigner.Plant" /f
reg add "%classes%\CombinerDesigner.Plant" /ve /d "Combining plant" /f
reg add "%classes%\CombinerDesigner.Plant\DefaultIcon" /ve /d "%program%,0" /f
reg add "%classes%\CombinerDesigner.Plant\shell\open\command" /ve /d "\"%program%\" \"%%1\"" /f
