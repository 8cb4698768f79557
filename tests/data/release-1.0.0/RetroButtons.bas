Attribute VB_Name = "RetroButtons"
' The ribbon's macros. Other workbooks call them as: Application.Run "RetroBuildExhibits"
Option Explicit

Public Sub RetroButton(control As IRibbonControl)
    Application.Run "'" & ThisWorkbook.Name & "'!" & control.ID
End Sub

Public Sub RetroBuildExhibits()
    RunMacro "build_exhibits", True
End Sub

Public Sub RetroBuildPdf()
    RunMacro "build_pdf", True
End Sub

Public Sub RetroNewStudy()
    RunMacro "new_study", False
End Sub

Public Sub RetroStudyFromSelection()
    RunMacro "study_from_selection", True
End Sub

Public Sub RetroCheckInstallation()
    RunMacro "check_installation", False
End Sub

Public Sub RetroExplainError()
    Dim Reasons As String
    If Not ActiveCell Is Nothing Then Reasons = ReasonsFor(ActiveCell)
    If Reasons = "" Then Reasons = "No retro-xl function fails in this cell. Select the cell whose formula calls one."
    MsgBox Reasons, vbInformation, "retro-xl"
End Sub

Private Sub RunMacro(ByVal Name As String, ByVal NeedsData As Boolean)
    On Error GoTo Failed
    If ActiveWorkbook Is Nothing Then
        If NeedsData Then
            MsgBox "Open the study first. If it is in Protected View, press Enable Editing.", vbInformation, "retro-xl"
            Exit Sub
        End If
        ' xlwings finds Excel through the active workbook.
        Workbooks.Add
    End If
    Application.StatusBar = "retro-xl: Starting Python"
    RunPython "import retro_xl.macros; retro_xl.macros." & Name & "()"
#If Mac Then
    ' Python is still running, and clears the status bar itself.
#Else
    Application.StatusBar = False
#End If
    Exit Sub
Failed:
    MsgBox NoAnswer(Err.Description), vbCritical, "retro-xl"
    Application.StatusBar = False
End Sub
