' Excel refuses a function's help while no workbook is showing, so it is offered until it is taken.
Option Explicit

Private WithEvents Host As Application

Private Sub Workbook_Open()
    Set Host = Application
    OfferHelp
End Sub

Private Sub Host_WorkbookActivate(ByVal Wb As Workbook)
    OfferHelp
End Sub

Private Sub OfferHelp()
    On Error GoTo Refused
    RetroDescribeFunctions
    Set Host = Nothing
Refused:
    ThisWorkbook.Saved = True
End Sub
