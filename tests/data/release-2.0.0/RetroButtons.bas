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

Public Sub RetroWorkersCompExample()
    RunMacro "workers_comp_example", False
End Sub

Public Sub RetroAutoExample()
    RunMacro "auto_example", False
End Sub

Public Sub RetroHomeownersExample()
    RunMacro "homeowners_example", False
End Sub

Public Sub RetroPublishedExample()
    RunMacro "published_example", False
End Sub

Public Sub RetroStudyFromSelection()
    RunMacro "study_from_selection", True
End Sub

Public Sub RetroInspectData()
    RunMacro "inspect_data", True
End Sub

Public Sub RetroHandOver()
    RunMacro "hand_over", True
End Sub

Public Sub RetroAudit()
    RunMacro "audit_workbook", True
End Sub

Public Sub RetroCompare()
    RunMacro "compare_workbooks", True
End Sub

Public Sub RetroCheckInstallation()
    RunMacro "check_installation", False
End Sub

Public Sub RetroOpenManual()
    RunMacro "open_manual", False
End Sub

Public Sub RetroExplainError()
    Dim Reasons As String
    TryPythonAgain
    If Not ActiveCell Is Nothing Then Reasons = ReasonsFor(ActiveCell)
    If Reasons = "" Then Reasons = "No retro-xl function fails in this cell. Select the cell whose formula calls one."
    MsgBox Reasons, vbInformation, "retro-xl"
End Sub

Private Sub RunMacro(ByVal Name As String, ByVal NeedsData As Boolean)
    On Error GoTo Failed
    TryPythonAgain
    If ActiveWorkbook Is Nothing Then
        If NeedsData Then
            MsgBox "Open the study first. If it is in Protected View, press Enable Editing.", vbInformation, "retro-xl"
            Exit Sub
        End If
        ' xlwings finds Excel through the active workbook.
        Workbooks.Add
    End If
#If Mac Then
    ' Python runs on by itself, shows its own messages, and clears the status bar.
    RunPython "import retro_xl.macros; retro_xl.macros." & Name & "()"
#Else
    Do While Name <> ""
        Name = AnswerTo(Press(Name))
    Loop
#End If
    Exit Sub
Failed:
    MsgBox NoAnswer(Err.Description), vbCritical, "retro-xl"
    Application.StatusBar = False
End Sub

' Has Python do a button's work, and returns its reply. With alerts on, Excel would break into a long call
' again and again to say that it is waiting for another application.
Private Function Press(ByVal Name As String) As String
    Dim Server As Object, HadAlerts As Boolean, Cause As String
    HadAlerts = Application.DisplayAlerts
    On Error GoTo Failed
    Application.DisplayAlerts = False
    Application.StatusBar = "retro-xl: Starting Python"
    Set Server = PythonServer()
    Server.SetAttr Server.Module("xlwings._xlwindows"), "BOOK_CALLER", ActiveWorkbook
    Press = Server.CallUDF("retro_xl.addin.server", "press", Array(Name, RetroVersion()))
    Application.DisplayAlerts = HadAlerts
    Application.StatusBar = False
    Exit Function
Failed:
    Cause = Err.Description
    Application.DisplayAlerts = HadAlerts
    Err.Raise 1000, , Cause
End Function

' Shows a reply: its kind and then its pages, with form feeds between. If it asks, this gives yes or no.
Private Function AnswerTo(ByVal Reply As String) As String
    Dim Parts As Variant, Page As Long, Style As Long, Title As String
    Parts = Split(Reply, Chr(12))
    For Page = 1 To UBound(Parts)
        Style = vbInformation
        If Parts(0) = "failure" Then Style = vbExclamation
        If Parts(0) = "question" And Page = UBound(Parts) Then Style = vbQuestion + vbYesNo
        Title = "retro-xl"
        If UBound(Parts) > 1 Then Title = Title & " (" & Page & " of " & UBound(Parts) & ")"
        Select Case MsgBox(Parts(Page), Style, Title)
            Case vbYes: AnswerTo = "yes"
            Case vbNo: AnswerTo = "no"
        End Select
    Next Page
End Function
