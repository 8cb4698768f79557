Attribute VB_Name = "RetroCalls"
' Carries a worksheet function's arguments to Python, and its result back.
Option Explicit
Option Private Module

Private Const LONGEST_RANGE As Long = 5000
Private Const DAYS_TO_1904 As Long = 1462
Private Const MINUTES_BEFORE_RETRY As Long = 5
Private Explaining As Boolean
Private Reasons As String
Private IsUnreachable As Boolean
Private UnreachableSince As Date
Private UnreachableCause As String

Public Function CallPython(ByVal Name As String, ByVal Arguments As Variant) As Variant
    Dim Server As Object
    On Error GoTo Failed
#If Mac Then
    Err.Raise 1000, , "The worksheet functions need Excel for Windows."
#End If
    Set Server = PythonServer()
    CallPython = WithErrors(Server.CallUDF("retro_xl.udfs", Name, Arguments))
    If Explaining Then Reasons = Reasons & Server.CallUDF("retro_xl.functions.declaring", "last_reasons", Array())
    Exit Function
Failed:
    If Explaining Then Reasons = Reasons & NoAnswer(Err.Description)
    CallPython = CVErr(xlErrValue)
End Function

' xlwings waits up to two minutes for a Python that it cannot reach, and would do so afresh for every cell.
' So a failure is remembered, and raised again at once, until a button is pressed or some minutes have passed.
Public Function PythonServer() As Object
    If IsUnreachable Then
        If Abs(DateDiff("s", UnreachableSince, Now)) < 60 * MINUTES_BEFORE_RETRY Then Err.Raise 1000, , UnreachableCause
    End If
    On Error GoTo Failed
    Set PythonServer = XLPy()
    IsUnreachable = False
    Exit Function
Failed:
    UnreachableCause = Err.Description
    UnreachableSince = Now
    IsUnreachable = True
    Err.Raise 1000, , UnreachableCause
End Function

Public Sub TryPythonAgain()
    IsUnreachable = False
End Sub

Public Function NoAnswer(ByVal Cause As String) As String
    NoAnswer = "Python did not answer. Run retro-xl doctor in a terminal." & vbLf & vbLf & Right$(Cause, 500) & vbLf
End Function

' Value2 keeps every digit of a currency. Value keeps a date a date, in either of Excel's date systems.
Public Function Plain(ByVal KeepDates As Boolean, Optional Argument As Variant) As Variant
    Dim Block As Object, LastRow As Long
    If IsMissing(Argument) Then Exit Function
    If Not IsObject(Argument) Then
        Plain = Argument
    ElseIf Argument.Areas.Count > 1 Then
        ' Excel would hand over only the first area.
        Plain = CVErr(xlErrValue)
    Else
        Set Block = Argument
        If Block.Rows.Count > LONGEST_RANGE Then
            LastRow = Block.Worksheet.UsedRange.Row + Block.Worksheet.UsedRange.Rows.Count - 1
            If LastRow < Block.Row + 1 Then LastRow = Block.Row + 1
            If LastRow < Block.Row + Block.Rows.Count Then Set Block = Block.Resize(LastRow - Block.Row + 1)
        End If
        If KeepDates Then Plain = Block.Value Else Plain = Block.Value2
    End If
End Function

' A day that is worked out, as by DATE(), arrives as a bare number. Python counts those from 1900.
Public Function PlainDays(Optional Argument As Variant) As Variant
    Dim Days As Variant, Item As Variant
    If IsMissing(Argument) Then Exit Function
    Days = Plain(True, Argument)
    PlainDays = Days
    If IsArray(Days) Then
        For Each Item In Days
            If VarType(Item) = vbDouble Then
                If CountsFrom1904() Then PlainDays = CVErr(xlErrValue)
            End If
        Next Item
    ElseIf VarType(Days) = vbDouble Then
        If CountsFrom1904() Then PlainDays = Days + DAYS_TO_1904
    End If
End Function

' A call from VBA has no cell, and so no workbook to ask.
Private Function CountsFrom1904() As Boolean
    On Error Resume Next
    CountsFrom1904 = Application.Caller.Worksheet.Parent.Date1904
End Function

' xlwings returns one value, one row as a list, or a table.
Private Function WithErrors(ByVal Result As Variant) As Variant
    Dim RowIndex As Long, ColumnIndex As Long
    If Not IsArray(Result) Then
        Result = AsError(Result)
    ElseIf IsTable(Result) Then
        For RowIndex = LBound(Result, 1) To UBound(Result, 1)
            For ColumnIndex = LBound(Result, 2) To UBound(Result, 2)
                Result(RowIndex, ColumnIndex) = AsError(Result(RowIndex, ColumnIndex))
            Next ColumnIndex
        Next RowIndex
    Else
        For ColumnIndex = LBound(Result) To UBound(Result)
            Result(ColumnIndex) = AsError(Result(ColumnIndex))
        Next ColumnIndex
    End If
    WithErrors = Result
End Function

Private Function IsTable(Result As Variant) As Boolean
    On Error GoTo OneRow
    IsTable = UBound(Result, 2) >= LBound(Result, 2)
OneRow:
End Function

Private Function AsError(ByVal Item As Variant) As Variant
    AsError = Item
    If VarType(Item) = vbString Then
        If ErrorNumber(Item) > 0 Then AsError = CVErr(ErrorNumber(Item))
    End If
End Function

' The cell is calculated again, so that the reasons are those of its arguments as they stand.
Public Function ReasonsFor(ByVal Cell As Object) As String
    On Error Resume Next
    Dim Source As Object
    ' Only a cell that is spilled into has the first, and only one of an array formula has the second.
    Set Source = Cell.SpillParent
    If Source Is Nothing Then Set Source = Cell.CurrentArray
    If Source Is Nothing Then Set Source = Cell
    Reasons = ""
    Explaining = True
    Source.Calculate
    Explaining = False
    ReasonsFor = Reasons
End Function
